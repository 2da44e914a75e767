"""The dispatcher: it chooses which train may ask for its next route.

It thinks of each train as standing at the last signal that it has been given. That is the train's
stance: the pieces it then holds, the pieces it needs to go on, and the stance that follows.

Deadlock: the compiled layout lists every smallest set of stances from which some trains could never
all move again. No move may complete such a jam, so every other move is allowed.
Starvation: nothing may get in the way of the train that has waited longest, the senior.

Sets of trains are bit masks. Time and memory are bounded by the compiled tables.
"""

from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

NOWHERE = const(-1)


class Dispatcher:
    def __init__(self, config: "Any") -> None:
        self._holds: tuple[bytes, ...] = config.STANCE_HOLDS
        self._needs: tuple[bytes, ...] = config.STANCE_NEEDS
        self._next: tuple[int, ...] = config.STANCE_NEXT
        self._jams_with: list[list[tuple[int, ...]]] = [[] for _ in self._next]
        for jam in config.JAMS:
            for stance in jam:
                self._jams_with[stance].append(jam)
        self.stances = [NOWHERE] * len(config.TRAINS)
        self._holders = bytearray(len(config.SECTIONS) + len(config.TURNOUTS))
        self._standing = bytearray(len(self._next))
        self.queue: list[int] = []  # the trains that are asking, the longest wait first

    def place(self, train: int, stance: int) -> None:
        bit = 1 << train
        holders = self._holders
        old = self.stances[train]
        if old != NOWHERE:
            self._standing[old] &= ~bit
            for piece in self._holds[old]:
                holders[piece] &= ~bit
        self.stances[train] = stance
        if stance != NOWHERE:
            self._standing[stance] |= bit
            for piece in self._holds[stance]:
                holders[piece] |= bit

    def obstacles(self, train: int) -> int:
        """The trains that hold what this one needs or, failing those, would jam with it."""
        stance = self.stances[train]
        if stance == NOWHERE:
            return 0
        trains = 0
        for piece in self._needs[stance]:
            trains |= self._holders[piece]
        return trains or self._jammed_with(train, self._next[stance])

    def jammed(self) -> int:
        """The trains that already stand in a jam, which only a bad start or an operator can do."""
        trains = 0
        for train in range(len(self.stances)):
            stance = self.stances[train]
            if stance != NOWHERE:
                trains |= self._jammed_with(train, stance)
                for piece in self._holds[stance]:
                    trains |= self._holders[piece] & ~(1 << train)
        return trains

    def _jammed_with(self, train: int, stance: int) -> int:
        bit = 1 << train
        standing = self._standing
        trains = 0
        for jam in self._jams_with[stance]:
            members = bit
            for other in jam:
                if other != stance:
                    there = standing[other] & ~bit
                    if not there:
                        break
                    members |= there
            else:
                trains |= members
        return trains

    def awaited(self, train: int) -> int:
        """The train, those in its way, those in theirs, and so on."""
        found = 1 << train
        done = 0
        while found != done:
            for other in range(len(self.stances)):
                if (found & ~done) >> other & 1:
                    done |= 1 << other
                    found |= self.obstacles(other)
        return found

    def senior(self, held_up: int) -> int:
        """The longest waiter, passing over any that waits on a train that is `held_up`."""
        for train in self.queue:
            if not self.awaited(train) & held_up:
                return train
        return NOWHERE

    def permitted(self, senior: int) -> int:
        """The trains that may ask for their next route now."""
        awaited = 0 if senior == NOWHERE else self.awaited(senior)
        free = 0
        for train in range(len(self.stances)):
            if self.stances[train] != NOWHERE and not self.obstacles(train):
                free |= 1 << train
        if not awaited:
            return free
        permitted = free & awaited
        for train in range(len(self.stances)):
            if (free & ~awaited) >> train & 1 and not self._hinders(train, senior, awaited, free):
                permitted |= 1 << train
        return permitted

    def _hinders(self, train: int, senior: int, awaited: int, free: int) -> bool:
        stance = self.stances[train]
        # Even passing over a turnout would keep back a train that is otherwise free to go.
        for other in range(len(self.stances)):
            if (awaited & free) >> other & 1:
                for piece in self._needs[stance]:
                    for needed in self._needs[self.stances[other]]:
                        if piece == needed:
                            return True
        self.place(train, self._next[stance])
        hinders = self.awaited(senior) != awaited
        self.place(train, stance)
        return hinders
