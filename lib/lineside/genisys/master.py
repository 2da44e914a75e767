"""A Genisys master: it recalls, controls and polls the stations of one line in turn."""

from lineside import ticks
from lineside.compat import const
from lineside.genisys.decoder import CRC_BAD, Decoder
from lineside.genisys.frames import (
    ACK,
    ACK_POLL,
    BROADCAST,
    CHECKBACK,
    COMMON_CONTROL,
    CONTROL,
    DATA_BYTES,
    EXECUTE,
    INDICATION,
    MAX_FRAME,
    MODE,
    MODE_COMPLETE,
    POLL,
    RECALL,
    STANDARD,
    Dialect,
    Encoder,
)
from lineside.genisys.remote import Remote

FAILURES_TO_DOWN = const(3)


class Timing:
    def __init__(
        self, answer_ms: int = 400, poll_ms: int = 20, recall_ms: int = 10000, byte_us: int = 0
    ) -> None:
        self.answer_ms = answer_ms  # the longest silence before or within an answer
        self.poll_ms = poll_ms  # the rest between polls of one station
        self.recall_ms = recall_ms
        self.byte_us = byte_us  # the time that a byte takes on a serial line


class _Turn:
    """Where the conversation with one station stands."""

    def __init__(self, remote: Remote) -> None:
        self.remote = remote
        self.request = 0  # the last one sent
        self.pairs: list[tuple[int, int]] = []  # of the last control
        self.failures = 0
        self.recalled_ms = 0
        self.needs_recall = True
        self.needs_mode = False
        self.indicated = False  # whether the last request drew an indication


class Master:
    """Call `transmit` often and send what it gives; `feed` it every byte that comes back."""

    def __init__(
        self,
        remotes: "list[Remote]",
        dialect: Dialect = STANDARD,
        timing: "Timing | None" = None,
        secure: bool = True,
    ) -> None:
        self.decoder = Decoder(dialect)
        self._dialect = dialect
        self._timing = timing or Timing()
        self._secure = secure
        self._encoder = Encoder(dialect)
        self._turns = [_Turn(remote) for remote in remotes]
        self._next = 0
        self._asked: _Turn | None = None
        self._checked = False  # a checkback matched, so execute must go next
        self._deadline_ms = 0
        self._patience = 0  # bytes that may still put the deadline off
        self._common: list[list[tuple[int, int]]] = []

    def broadcast(self, pairs: "list[tuple[int, int]]") -> None:
        """Send a common control, once. No station answers it."""
        self._common.append(pairs)

    def line_lost(self) -> None:
        self._asked = None
        self._checked = False
        self._common = []
        for turn in self._turns:
            turn.remote.lose()

    def transmit(self, now_ms: int) -> "bytes | None":
        if self._asked:
            if self._checked:
                self._checked = False
                return self._ask(self._asked, EXECUTE, now_ms)
            if ticks.diff(now_ms, self._deadline_ms) < 0:
                return None
            self._fail(self._asked)
        if self._common:
            return self._encode(COMMON_CONTROL, BROADCAST, self._common.pop(0))
        for _ in self._turns:
            turn = self._turns[self._next]
            self._next = (self._next + 1) % len(self._turns)
            request = self._choose(turn, now_ms)
            if request:
                return self._ask(turn, request, now_ms)
        return None

    def feed(self, byte: int, now_ms: int) -> bool:
        """Take one byte from the line. True when it ends a frame, which `decoder` describes."""
        if self._patience:
            self._patience -= 1
            later_ms = ticks.add(now_ms, self._timing.answer_ms)
            if ticks.diff(later_ms, self._deadline_ms) > 0:
                self._deadline_ms = later_ms
        frame = self.decoder
        if not frame.feed(byte):
            return False
        if frame.crc != CRC_BAD and frame.kind <= CHECKBACK:
            for turn in self._turns:
                if turn.remote.address == frame.station:
                    self._hear(turn, now_ms)
        return True

    def _choose(self, turn: _Turn, now_ms: int) -> int:
        remote = turn.remote
        if not remote.up or turn.needs_recall:
            return RECALL
        remote.advance_pulses(now_ms)
        # A poll comes between delivered controls, so that they cannot starve acknowledgement.
        just_controlled = turn.request in (CONTROL, EXECUTE) and not turn.failures
        if remote.owed or turn.needs_mode:
            if not just_controlled:
                return CONTROL
        elif ticks.diff(now_ms, turn.recalled_ms) >= self._timing.recall_ms:
            return RECALL
        elif ticks.diff(now_ms, remote.heard_ms) < self._timing.poll_ms:
            return 0
        return ACK_POLL if turn.indicated and self._dialect.acknowledges else POLL

    def _ask(self, turn: _Turn, request: int, now_ms: int) -> bytes:
        remote = turn.remote
        if request == CONTROL:
            # A lost answer may have told of a restart, after which a full frame fires nothing.
            addresses = range(len(remote.controls)) if turn.failures else sorted(remote.owed)
            turn.pairs = [(address, remote.controls[address]) for address in addresses]
            if turn.needs_mode:
                mode = remote.mode if remote.wanted_mode is None else remote.wanted_mode
                turn.pairs.append((MODE, (mode or 0) | MODE_COMPLETE))
        wire = self._encode(request, remote.address, turn.pairs if request == CONTROL else [])
        turn.request = request
        turn.indicated = False
        self._asked = turn
        self._patience = MAX_FRAME
        sending_ms = len(wire) * self._timing.byte_us // 1000
        self._deadline_ms = ticks.add(now_ms, sending_ms + self._timing.answer_ms)
        return wire

    def _encode(self, kind: int, station: int, pairs: "list[tuple[int, int]]") -> bytes:
        self._encoder.begin(kind, station)
        for address, value in pairs:
            self._encoder.add(address, value)
        return bytes(self._encoder.finish(self._secure))

    def _fail(self, turn: _Turn) -> None:
        self._asked = None
        turn.failures = min(turn.failures + 1, FAILURES_TO_DOWN)
        if turn.failures == FAILURES_TO_DOWN:
            turn.remote.lose()
        elif not self._dialect.acknowledges:
            turn.needs_recall = True  # the station will not repeat what was lost

    def _hear(self, turn: _Turn, now_ms: int) -> None:
        frame, remote = self.decoder, turn.remote
        pairs = [(frame.address(pair), frame.value(pair)) for pair in range(frame.count)]
        asked = turn is self._asked
        if frame.kind == CHECKBACK:
            if asked and turn.request == CONTROL:
                self._checked = pairs == turn.pairs
                if not self._checked:
                    self._fail(turn)
            return
        if asked and not (turn.request == RECALL and frame.kind == ACK):
            self._succeed(turn, now_ms)
        if frame.kind == INDICATION and remote.up:
            turn.indicated = asked  # a late answer is true, but may not be the station's latest
            self._take_indications(turn, pairs)

    def _succeed(self, turn: _Turn, now_ms: int) -> None:
        remote = turn.remote
        self._asked = None
        self._checked = False
        turn.failures = 0
        remote.heard_ms = now_ms
        if turn.request == RECALL:
            remote.up = True
            turn.needs_recall = False
            turn.recalled_ms = now_ms
            self._owe_everything(turn)
        elif turn.request in (CONTROL, EXECUTE):
            for address, value in turn.pairs:
                if address == MODE:
                    turn.needs_mode = False
                elif remote.controls[address] == value:
                    remote.owed.discard(address)

    def _take_indications(self, turn: _Turn, pairs: "list[tuple[int, int]]") -> None:
        remote = turn.remote
        for address, value in pairs:
            if address < DATA_BYTES:
                remote.indications[address] = value
            elif address == MODE:
                if not value & MODE_COMPLETE:
                    if remote.mode is not None and remote.mode & MODE_COMPLETE:
                        remote.drop_pulses()
                    self._owe_everything(turn)
                remote.mode = value

    def _owe_everything(self, turn: _Turn) -> None:
        if turn.remote.controls:
            turn.remote.owed = set(range(len(turn.remote.controls)))
            turn.needs_mode = self._dialect.has_mode
