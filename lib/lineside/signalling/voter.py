"""Two-out-of-three voting, and an interlocking made of three replicas under that vote."""

import struct

from lineside.compat import TYPE_CHECKING, const
from lineside.signalling import codes
from lineside.signalling.interlocking import Interlocking

if TYPE_CHECKING:
    from lineside.signalling.track import Track

REPLICAS = const(3)
NUMBER_MASK = const(0xFFFF)

# How a replica stood in the last vote.
AGREED = const(0)
DISAGREED = const(1)
SILENT = const(2)

# Inputs that give something away, and so are never acted on without a majority.
_PERMISSIVE = (
    codes.START,
    codes.INITIALISED,
    codes.REQUEST,
    codes.CALL_ON,
    codes.THROW,
    codes.UNMARK,
    codes.RESTRICT,
    codes.HAZARD_CLEARED,
    codes.RELEASE,
)


class Voter:
    """For each input: `begin`, then `offer` what each replica made of it, then `decide`."""

    def __init__(self) -> None:
        self.number = 0
        self.words: list[bytes | bytearray | None] = [None] * REPLICAS
        self.answers = [0] * REPLICAS
        self.standing = bytearray(REPLICAS)

    def begin(self) -> None:
        self.number = (self.number + 1) & NUMBER_MASK
        for replica in range(REPLICAS):
            self.words[replica] = None

    def offer(self, replica: int, number: int, answer: int, word: "bytes | bytearray") -> None:
        """An output that belongs to any other input is ignored."""
        if number == self.number:
            self.answers[replica] = answer
            self.words[replica] = word

    def decide(self) -> int:
        """A replica of the majority, or -1 if there is none."""
        winner = -1
        if self._agree(0, 1) or self._agree(0, 2):
            winner = 0
        elif self._agree(1, 2):
            winner = 1
        for replica in range(REPLICAS):
            if self.words[replica] is None:
                self.standing[replica] = SILENT
            elif winner >= 0 and self._agree(winner, replica):
                self.standing[replica] = AGREED
            else:
                self.standing[replica] = DISAGREED
        return winner

    def _agree(self, one: int, other: int) -> bool:
        word = self.words[one]
        if word is None or self.answers[one] != self.answers[other]:
            return False
        return word == self.words[other]


class VotedInterlocking(Interlocking):
    """Reads like an `Interlocking`, but its memory holds only what two replicas agree on.

    A replica's output word is its whole memory, so an upset is found at the next input, before it
    can reach a signal. With no majority, all start again from the last agreed state, made unsafe.
    """

    def __init__(self, track: "Track", table: "list[dict] | None" = None) -> None:
        super().__init__(track, table)
        self.replicas = self._make_replicas()
        self.voter = Voter()
        self._word_format = "%ds" % len(self.memory)
        self._told = bytearray(REPLICAS)
        self._news: list[str] = []

    def apply(self, kind: int, a: int = 0, b: int = 0) -> int:
        voter = self.voter
        voter.begin()
        self._collect(kind, a, b)
        winner = voter.decide()
        if winner < 0:
            answer = self._fall_safe(kind, a, b)
        else:
            answer = voter.answers[winner]
            # A copy that makes no slice object.
            struct.pack_into(self._word_format, self.memory, 0, voter.words[winner])
        for replica in range(REPLICAS):
            if voter.standing[replica] != AGREED:
                self._restore(replica)
            if voter.standing[replica] != self._told[replica]:
                self._note(replica, winner >= 0)
        return answer

    def take_news(self) -> "str | None":
        """The oldest change in a replica's standing that has not been taken, in words."""
        return self._news.pop(0) if self._news else None

    def _make_replicas(self) -> "list[Interlocking]":
        return [Interlocking(self.track, self.table) for _ in range(REPLICAS)]

    def _collect(self, kind: int, a: int, b: int) -> None:
        for index in range(REPLICAS):
            replica = self.replicas[index]
            try:
                answer = replica.apply(kind, a, b)
            except Exception:  # Corrupt memory can fail in any way; the replica is then silent.
                continue
            self.voter.offer(index, self.voter.number, answer, replica.memory)

    def _restore(self, replica: int) -> None:
        self.replicas[replica].memory[:] = self.memory

    def _fall_safe(self, kind: int, a: int, b: int) -> int:
        super().apply(codes.HAZARD, codes.NO_MAJORITY, 0)
        # What happens on the track is still recorded, or recovery would start from a false state.
        answer = codes.NOT_READY if kind in _PERMISSIVE else super().apply(kind, a, b)
        for signal in range(len(self.aspects)):
            self.aspects[signal] = codes.DANGER  # whatever the table says of a hazard
        return answer

    def _note(self, replica: int, majority: bool) -> None:
        standing = self._told[replica] = self.voter.standing[replica]
        if standing == AGREED:
            text = "is back in step"
        elif standing == SILENT:
            text = "gave no answer"
        else:
            text = "disagreed and was outvoted" if majority else "agrees with no other"
        self._news.append("replica %d %s" % (replica + 1, text))
        if len(self._news) > 2 * REPLICAS:
            self._news.pop(0)
