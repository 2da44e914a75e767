"""The supervisor's end of the link: it works the radios, starting one exchange a step."""

from lineside.compat import TYPE_CHECKING, const
from lineside.drivers.nrf24l01 import ACKED, PENDING, STUCK
from lineside.link import frames
from lineside.link.peer import Peer
from lineside.link.schedule import Schedule
from lineside.link.transceiver import Transceiver

if TYPE_CHECKING:
    from collections.abc import Callable

    from lineside.config import SupervisorConfig
    from lineside.link.coverage import Coverage
    from lineside.port.api import Port

_RADIO_NAMES = ("radio", "radio2", "radio3")
_HALT_REPEATS = const(3)


class Master:
    def __init__(self, port: "Port", config: "SupervisorConfig", trains: int) -> None:
        network = self._network = config.NETWORK
        sites = max(1, len(config.SITES))
        self.peers = [
            Peer(index, network, config.FINGERPRINT, port.random16) for index in range(trains)
        ]
        self._addresses = [frames.address(network, index) for index in range(trains)]
        self._every_train = frames.address(network, frames.EVERY_TRAIN)
        self._transceivers = [
            Transceiver(port, config, name, self._every_train, None)
            for name in _RADIO_NAMES[:sites]
        ]
        for transceiver in self._transceivers:
            transceiver.test(port.ticks_ms())
        self.coverage: list[Coverage] = []  # one for each peer, if there are several radios
        if len(config.SITES) > 1:
            from lineside.link import coverage

            policy, parameter = config.HANDOVER
            self.coverage = [
                coverage.Coverage(peer, policy, parameter, config.SITES) for peer in self.peers
            ]
        self._schedule = Schedule(self.peers, port.ticks_ms())
        self._frame = frames.new_frame()
        self._sending = -1  # the radio that has a frame on its way
        self._asked: Peer | None = None  # to whom, unless it is a HALT
        self._halted = 0  # a bit for each peer with `emergency` set
        self._halts_left = 0

    def step(self, now_ms: int, brief: "Callable[[int], object] | None" = None) -> "Peer | None":
        """Finish the last exchange and start the next. Returns a peer with a new report.

        `brief` is called with a peer's index just before that peer is sent an authority.
        """
        self._watch_emergencies()
        heard = None
        if self._sending >= 0:
            outcome = self._transceivers[self._sending].radio.outcome(now_ms)
            if outcome == PENDING:
                return None
            heard = self._finish(outcome, now_ms)
        if self._halts_left:
            self._send_halt(now_ms)
        else:
            peer = self._schedule.next(now_ms)
            # The supervisor sees a report before it answers it: the session may be new.
            if peer is not None and peer is not heard:
                self._poll(peer, now_ms, brief)
        return heard

    def problems(self) -> "list[str]":
        return [text for transceiver in self._transceivers for text in transceiver.problems()]

    def make_safe(self) -> None:
        """Fall silent, so that every lease runs out."""
        for transceiver in self._transceivers:
            transceiver.radio.setup()

    def _watch_emergencies(self) -> None:
        halted = 0
        for peer in self.peers:
            if peer.emergency:
                halted |= 1 << peer.index
                if not self._halted >> peer.index & 1:
                    peer.hurry()
                    self._halts_left = _HALT_REPEATS * len(self._transceivers)
        self._halted = halted

    def _send_halt(self, now_ms: int) -> None:
        """One frame stops every train, where polling eight would take 80 ms."""
        site = self._halts_left % len(self._transceivers)
        self._halts_left -= 1
        transceiver = self._transceivers[site]
        if transceiver.ready(now_ms):
            frame = self._frame
            frames.begin(frame, frames.HALT, self._network, 0, now_ms)
            frame[frames.TRAINS_AT] = self._halted
            frames.seal(frame)
            transceiver.radio.send(self._every_train, frame, now_ms)
            self._sending = site
            self._asked = None

    def _poll(self, peer: Peer, now_ms: int, brief: "Callable[[int], object] | None") -> None:
        site = self.coverage[peer.index].site if self.coverage else 0
        transceiver = self._transceivers[site]
        if not transceiver.ready(now_ms):
            return
        if peer.linked and brief is not None:
            brief(peer.index)
        peer.write(self._frame, now_ms)
        transceiver.radio.send(self._addresses[peer.index], self._frame, now_ms)
        self._schedule.sent(peer, now_ms)
        self._sending = site
        self._asked = peer

    def _finish(self, outcome: int, now_ms: int) -> "Peer | None":
        transceiver = self._transceivers[self._sending]
        self._sending = -1
        peer = self._asked
        acked = outcome == ACKED
        length = transceiver.radio.receive(self._frame) if acked else 0
        if length:
            transceiver.heard(now_ms)
        elif outcome == STUCK:
            transceiver.restart(now_ms)
        elif peer is not None:
            transceiver.missed(now_ms)
        if peer is None:
            return None
        fresh = peer.read(self._frame, length, now_ms)
        if self.coverage and self.coverage[peer.index].record(acked, transceiver.radio.retries):
            self._schedule.again(peer, now_ms)
        else:
            self._schedule.finished(peer, acked, now_ms)
        return peer if fresh else None
