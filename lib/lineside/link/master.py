"""The supervisor's end of the link: it works the radios, starting one exchange a step.

Version 1 of the link addressed a locomotive by its index in the layout, on a network that could
come from the layout's name. So while a train has never answered, some of its calls go to those
addresses in turn, and its owner can be told why it is silent.
"""

from lineside.compat import TYPE_CHECKING, const
from lineside.drivers.nrf24l01 import ACKED, PENDING, STUCK
from lineside.link import frames
from lineside.link.peer import Peer
from lineside.link.schedule import Schedule
from lineside.link.transceiver import Transceiver

if TYPE_CHECKING:
    from collections.abc import Callable

    from lineside.config import MasterConfig
    from lineside.link.coverage import Coverage
    from lineside.port.api import Port

_RADIO_NAMES = ("radio", "radio2", "radio3")
_HALT_REPEATS = const(3)
_OLD_EVERY = const(4)  # one call in this many goes to an old address
_OLD_INDEXES = const(8)
_OLD_ROUND = const(_OLD_EVERY * _OLD_INDEXES)


class Master:
    def __init__(self, port: "Port", config: "MasterConfig") -> None:
        self._config = config
        self._caller = frames.other_than(0, port.random16())
        self.peers = [
            Peer(index, config, self._caller, port.random16)
            for index in range(len(config.ADDRESSES))
        ]
        self._transceivers = [
            Transceiver(port, config, name, config.HALT_ADDRESS, None)
            for name in _RADIO_NAMES[: max(1, len(config.SITES))]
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
        self._old_index = -1  # the version 1 address that it went to, if it did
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

    def is_halting(self) -> bool:
        """Whether an emergency stop is still to be sent for the first time, on any radio."""
        self._watch_emergencies()
        return self._halts_left > (_HALT_REPEATS - 1) * len(self._transceivers)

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
            frames.begin(frame, frames.HALT, self._config.NETWORK, self._caller, now_ms)
            frame[frames.TRAINS_AT] = self._halted
            frames.seal(frame)
            transceiver.radio.send(self._config.HALT_ADDRESS, frame, now_ms)
            self._sending = site
            self._asked = None

    def _poll(self, peer: Peer, now_ms: int, brief: "Callable[[int], object] | None") -> None:
        if not (peer.sessions or peer.quality_percent) and (peer.sent + 1) % _OLD_EVERY == 0:
            self._call_old_address(peer, now_ms)
            return
        site = self.coverage[peer.index].site if self.coverage else 0
        if not self._transceivers[site].ready(now_ms):
            return
        if peer.linked and brief is not None:
            brief(peer.index)
        peer.write(self._frame, now_ms)
        self._old_index = -1
        self._send(peer, site, self._config.ADDRESSES[peer.index], now_ms)

    def _call_old_address(self, peer: Peer, now_ms: int) -> None:
        """The train's own index comes first. The others follow, and then the next radio."""
        site = peer.sent // _OLD_ROUND % len(self._transceivers)
        if self._transceivers[site].ready(now_ms):
            self._old_index = (peer.index + peer.sent // _OLD_EVERY) % _OLD_INDEXES
            peer.write(self._frame, now_ms)
            peer.write_call(self._frame, self._config.OLD_NETWORK, now_ms)
            self._send(peer, site, self._config.OLD_ADDRESSES[self._old_index], now_ms)

    def _send(self, peer: Peer, site: int, address: bytes, now_ms: int) -> None:
        self._transceivers[site].radio.send(address, self._frame, now_ms)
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
        if self._old_index >= 0:
            if length and self._may_be(peer):
                peer.hear_first_release()
            return None
        fresh = peer.read(self._frame, length, now_ms)
        if self.coverage and self.coverage[peer.index].record(acked, transceiver.radio.retries):
            self._schedule.again(peer, now_ms)
        else:
            self._schedule.finished(peer, acked, now_ms)
        return peer if fresh else None

    def _may_be(self, peer: Peer) -> bool:
        """An old locomotive is taken for the train at its index, unless that one has answered."""
        index = self._old_index
        return index == peer.index or index >= len(self.peers) or self.peers[index].sessions > 0
