"""Finding every smallest set of stances from which some trains could never all move again.

A set is a jam if each of its trains either needs a piece that one of them holds, or could move only
into a set that contains a jam. More trains never loosen a jam, so the smallest ones describe them
all. They are grown from one stance by adding whatever could stop it, the smaller sizes first.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

MAX_JAMS = 800  # what a board has room for
_MAX_WORK = 600_000


@dataclass(frozen=True)
class Stance:
    """A train standing at a signal. Trains that stand and move alike are of one kind."""

    kind: int
    holds: frozenset[int]
    needs: frozenset[int]
    next: int


class _TooMany(Exception):
    pass


def find_jams(stances: Sequence[Stance], trains: Counter[int]) -> tuple[list[frozenset[int]], bool]:
    """The jams among this many trains of each kind, and whether the list is complete."""
    search = _Search(stances, trains)
    try:
        for size in range(1, trains.total() + 1):
            known = -1
            while known != search.found:
                known = search.found
                for seed in range(len(stances)):
                    search.grow(frozenset({seed}), stances[seed].holds, (seed,), size)
    except _TooMany:
        return search.jams(), False
    return search.jams(), True


class _Search:
    def __init__(self, stances: Sequence[Stance], trains: Counter[int]) -> None:
        self._stances = stances
        self._trains = trains
        self._blockers = [
            [frozenset({index}) for index, other in enumerate(stances) if other.holds & own.needs]
            for own in stances
        ]
        self._jams_with: list[list[frozenset[int]]] = [[] for _ in stances]
        self._work = 0
        self.found = 0

    def jams(self) -> list[frozenset[int]]:
        return sorted({jam for jams in self._jams_with for jam in jams}, key=sorted)

    def grow(
        self, members: frozenset[int], held: frozenset[int], loose: tuple[int, ...], size: int
    ) -> None:
        """Extend `members` in every way that stops those still `loose`."""
        self._work += 1
        if self._work > _MAX_WORK:
            raise _TooMany
        if any(jam <= members for member in members for jam in self._jams_with[member]):
            return
        while loose and self._stopped(loose[0], members, held):
            loose = loose[1:]
        if not loose:
            self._add(members)
            return
        if len(members) == size:
            return
        mover, after = loose[0], self._stances[loose[0]].next
        jams = [jam - {after} for jam in self._jams_with[after] if mover not in jam]
        for cause in self._blockers[mover] + jams:
            extra = cause - members
            # Any member can seed a smallest jam, so only the lowest need try.
            if extra and len(members) + len(extra) <= size and min(extra) > min(members):
                pieces = frozenset().union(*(self._stances[index].holds for index in extra))
                if not pieces & held and self._enough_trains(members | extra):
                    self.grow(members | extra, held | pieces, (*loose[1:], *extra), size)

    def _stopped(self, mover: int, members: frozenset[int], held: frozenset[int]) -> bool:
        stance = self._stances[mover]
        if stance.needs & held:
            return True
        moved = members - {mover} | {stance.next}
        return any(jam <= moved for jam in self._jams_with[stance.next])

    def _enough_trains(self, members: frozenset[int]) -> bool:
        kinds = [self._stances[index].kind for index in members]
        return all(kinds.count(kind) <= self._trains[kind] for kind in kinds)

    def _add(self, jam: frozenset[int]) -> None:
        if self.found == MAX_JAMS:
            raise _TooMany
        self.found += 1
        for member in jam:
            self._jams_with[member].append(jam)
