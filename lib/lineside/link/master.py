"""The supervisor's end of the link: it works the radios, starting one exchange a step."""

from lineside.compat import TYPE_CHECKING, const
from lineside.drivers.nrf24l01 import ACKED, PENDING, STUCK
from lineside.link import frames
from lineside.link.keeper import Keeper
from lineside.link.peer import Peer
from lineside.link.schedule import Schedule

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from lineside.link.coverage import Coverage
    from lineside.port.api import Port

_RADIO_NAMES = ("radio", "radio2", "radio3")
_HALT_REPEATS = const(3)


class Master:
    def __init__(self, port: "Port", config: "Any", trains: int) -> None:
        network = self._network = config.NETWORK
        sites = max(1, len(config.SITES))
        self.peers = [
            Peer(index, network, config.FINGERPRINT, port.random16, sites)
            for index in range(trains)
        ]
        # Called with a peer's index just before it is sent an authority.
        self.brief: Callable[[int], object] | None = None

        self._addresses = [frames.address(network, index) for index in range(trains)]
        self._every_train = frames.address(network, frames.EVERY_TRAIN)
        self._keepers = [
            Keeper(port, config, name, self._every_train, None) for name in _RADIO_NAMES[:sites]
        ]
        for keeper in self._keepers:
            keeper.test(port.ticks_ms())
        self._coverage: list[Coverage] = []
        if len(config.SITES) > 1:
            from lineside.link import coverage

            policy, parameter = config.HANDOVER
            self._coverage = [
                coverage.Coverage(peer, policy, parameter, sites) for peer in self.peers
            ]
        self._schedule = Schedule(self.peers, port.ticks_ms())
        self._frame = frames.new_frame()
        self._sending = -1  # the radio that has a frame on its way
        self._asked: Peer | None = None  # to whom, unless it is a HALT
        self._halted = 0  # a bit for each peer with `emergency` set
        self._halts_left = 0

    def step(self, now_ms: int) -> "Peer | None":
        """Finish the last exchange and start the next. Returns a peer with a new report."""
        self._watch_emergencies()
        heard = None
        if self._sending >= 0:
            outcome = self._keepers[self._sending].radio.outcome(now_ms)
            if outcome == PENDING:
                return None
            heard = self._finish(outcome, now_ms)
        if self._halts_left:
            self._send_halt(now_ms)
        else:
            peer = self._schedule.next(now_ms)
            # The supervisor sees a report before it answers it: the session may be new.
            if peer is not None and peer is not heard:
                self._poll(peer, now_ms)
        return heard

    def problems(self) -> "list[str]":
        return [text for keeper in self._keepers for text in keeper.problems()]

    def make_safe(self) -> None:
        """Fall silent, so that every lease runs out."""
        for keeper in self._keepers:
            keeper.radio.setup()

    def _watch_emergencies(self) -> None:
        halted = 0
        for peer in self.peers:
            if peer.emergency:
                halted |= 1 << peer.index
                if not self._halted >> peer.index & 1:
                    peer.urgent = True
                    self._halts_left = _HALT_REPEATS * len(self._keepers)
        self._halted = halted

    def _send_halt(self, now_ms: int) -> None:
        """One frame stops every train, where polling eight would take 80 ms."""
        site = self._halts_left % len(self._keepers)
        self._halts_left -= 1
        keeper = self._keepers[site]
        if keeper.ready(now_ms):
            frame = self._frame
            frames.begin(frame, frames.HALT, self._network, 0, now_ms)
            frame[frames.TRAINS_AT] = self._halted
            frames.seal(frame)
            keeper.radio.send(self._every_train, frame, now_ms)
            self._sending = site
            self._asked = None

    def _poll(self, peer: Peer, now_ms: int) -> None:
        site = self._coverage[peer.index].site if self._coverage else 0
        keeper = self._keepers[site]
        if not keeper.ready(now_ms):
            return
        if peer.linked and self.brief is not None:
            self.brief(peer.index)
        peer.write(self._frame, now_ms)
        keeper.radio.send(self._addresses[peer.index], self._frame, now_ms)
        self._schedule.sent(peer, now_ms)
        self._sending = site
        self._asked = peer

    def _finish(self, outcome: int, now_ms: int) -> "Peer | None":
        keeper = self._keepers[self._sending]
        self._sending = -1
        peer = self._asked
        acked = outcome == ACKED
        length = keeper.radio.receive(self._frame) if acked else 0
        if length:
            keeper.heard_ms = now_ms
        elif outcome == STUCK:
            keeper.restart(now_ms)
        elif peer is not None:
            keeper.missed(now_ms)
        if peer is None:
            return None
        fresh = peer.read(self._frame, length, now_ms)
        if self._coverage and self._coverage[peer.index].record(acked, keeper.radio.retries):
            self._schedule.again(peer, now_ms)
        else:
            self._schedule.finished(peer, acked, now_ms)
        return peer if fresh else None
