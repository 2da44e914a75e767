"""Whose turn it is on the air, with no I/O and no clock."""

from lineside import ticks
from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from lineside.link.peer import Peer

POLL_MS = const(60)
_EARLY_MS = const(5)  # steps jitter, and a turn just missed would cost a whole step
_SOON_MS = const(20)  # time for a locomotive to take a frame in and queue its answer
_QUICK_RETRIES = const(3)


class Turn:
    """One peer's place in the queue."""

    def __init__(self, peer: "Peer", now_ms: int) -> None:
        self.peer = peer
        self.due_ms = now_ms
        self.pressing = False  # something urgent has not yet been acknowledged
        self.failures = 0  # in a row, counted no further than is of use


class Schedule:
    """The most overdue peer goes next, so no peer can take another's turn for long."""

    def __init__(self, peers: "list[Peer]", now_ms: int) -> None:
        self._turns = [Turn(peer, now_ms) for peer in peers]

    def next(self, now_ms: int) -> "Peer | None":
        chosen = None
        most_late_ms = -_EARLY_MS
        for turn in self._turns:
            late_ms = ticks.diff(now_ms, turn.due_ms)
            if turn.peer.urgent and turn.failures <= _QUICK_RETRIES:
                late_ms += 2 * POLL_MS
            if late_ms > most_late_ms:
                chosen = turn
                most_late_ms = late_ms
        return None if chosen is None else chosen.peer

    def sent(self, peer: "Peer", now_ms: int) -> None:
        turn = self._turns[peer.index]
        turn.due_ms = ticks.add(now_ms, POLL_MS)
        if peer.take_urgency():
            turn.pressing = True

    def finished(self, peer: "Peer", acked: bool, now_ms: int) -> None:
        turn = self._turns[peer.index]
        peer.count_exchange(acked)
        if acked:
            turn.failures = 0
            turn.pressing = False
            if not peer.linked and not peer.mismatch:
                turn.due_ms = ticks.add(now_ms, _SOON_MS)
        elif turn.failures <= _QUICK_RETRIES:
            turn.failures += 1
            if turn.pressing and turn.failures <= _QUICK_RETRIES:
                turn.due_ms = now_ms

    def again(self, peer: "Peer", now_ms: int) -> None:
        """Give back a turn that was spent on trying another radio."""
        self._turns[peer.index].due_ms = now_ms
