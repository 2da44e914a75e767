"""The dispatcher: it chooses which train may ask for its next route.

It thinks of each train as standing at the last signal that it has been given. That is the train's
berth: the pieces it then holds, the pieces it needs to go on, and the berth that follows.

Its rules are these.

- A train may move only if no other train holds a piece that it needs.
- No move may complete a jam, which is a set of berths from which some trains could never all move
  again. The compiled layout lists every smallest jam, so any other move is free of deadlock. To
  save room a jam is listed as groups of berths, and is met by a train in each group.
- No train may get in the way of the one that has waited longest, the senior. The senior awaits the
  trains in its way, those in theirs, and so on.
- If that has not freed the senior after a few moves, it insists: only the trains that it awaits
  may move. So no train waits for ever.

The dispatcher only advises, and the interlocking may still refuse. Sets of trains are bit masks.
Time and memory are bounded by the compiled tables.
"""

from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from lineside.config import DispatcherConfig

NOWHERE = const(-1)
_PATIENCE = const(2)  # moves for each train that the senior waits through before it insists


class Dispatcher:
    def __init__(self, config: "DispatcherConfig") -> None:
        self._holds = config.BERTH_HOLDS
        self._needs = config.BERTH_NEEDS
        self._next = config.BERTH_NEXT
        self._groups = config.BERTH_GROUPS
        self._jams_with: list[tuple[tuple[int, ...], ...]] = [()] * config.GROUPS
        for jam in config.JAMS:
            for group in jam:
                self._jams_with[group] += (jam,)
        self.berths = [NOWHERE] * len(config.TRAINS)
        self._holders = bytearray(config.PIECES)
        self._in_group = bytearray(config.GROUPS)
        self._obstacles = bytearray(len(config.TRAINS))
        self._known = 0  # the trains whose entry in `_obstacles` is up to date
        self.queue: list[int] = []  # the trains that are asking, the longest wait first
        self._senior = NOWHERE
        self._awaited = 0
        self._moves_waited = 0

    def place(self, train: int, berth: int) -> None:
        bit = 1 << train
        holders, in_group = self._holders, self._in_group
        old = self.berths[train]
        if old != NOWHERE:
            for piece in self._holds[old]:
                holders[piece] &= ~bit
            for group in self._groups[old]:
                in_group[group] &= ~bit
        self.berths[train] = berth
        self._known = 0
        if berth != NOWHERE:
            for piece in self._holds[berth]:
                holders[piece] |= bit
            for group in self._groups[berth]:
                in_group[group] |= bit

    def choose(self, held_up: int) -> int:
        """The trains that may go now. None is senior while it awaits a train that is `held_up`."""
        senior = NOWHERE
        self._awaited = 0
        for train in self.queue:
            if not self.awaited(train) & held_up:
                senior = train
                self._awaited = self.awaited(train)
                break
        if senior != self._senior:
            self._senior, self._moves_waited = senior, 0
        return self.permitted(senior, self._moves_waited > _PATIENCE * len(self.berths))

    def served(self, train: int) -> None:
        """The interlocking has accepted a train's request."""
        self.queue.remove(train)
        self._moves_waited += self._awaited >> train & 1

    def permitted(self, senior: int, insisting: bool) -> int:
        free = 0
        for train in range(len(self.berths)):
            if self.berths[train] != NOWHERE and not self.obstacles(train):
                free |= 1 << train
        if senior == NOWHERE:
            return free
        awaited = self.awaited(senior)
        permitted = free & awaited
        for train in range(0 if insisting else len(self.berths)):
            # A train that the senior does not await may go if it is free, and delays none that is.
            if (free & ~awaited) >> train & 1 and not self._hinders(train, senior, awaited, free):
                permitted |= 1 << train
        return permitted

    def obstacles(self, train: int) -> int:
        """The trains that hold what this one needs or, failing those, would jam with it."""
        if not self._known >> train & 1:
            berth = self.berths[train]
            trains = 0
            if berth != NOWHERE:
                for piece in self._needs[berth]:
                    trains |= self._holders[piece]
                trains = trains or self._jammed_with(train, self._next[berth])
            self._obstacles[train] = trains
            self._known |= 1 << train
        return self._obstacles[train]

    def awaited(self, train: int) -> int:
        """The train, those in its way, those in theirs, and so on."""
        found = 1 << train
        done = 0
        while found != done:
            for other in range(len(self.berths)):
                if (found & ~done) >> other & 1:
                    done |= 1 << other
                    found |= self.obstacles(other)
        return found

    def jammed(self) -> int:
        """The trains that already stand in a jam, which only a bad start or an operator can do."""
        trains = 0
        for train in range(len(self.berths)):
            berth = self.berths[train]
            if berth != NOWHERE:
                trains |= self._jammed_with(train, berth)
                for piece in self._holds[berth]:
                    trains |= self._holders[piece] & ~(1 << train)
        return trains

    def _jammed_with(self, train: int, berth: int) -> int:
        bit = 1 << train
        in_group = self._in_group
        trains = 0
        for own in self._groups[berth]:
            for jam in self._jams_with[own]:
                members = bit
                for group in jam:
                    if group != own:
                        there = in_group[group] & ~bit
                        if not there:
                            break
                        members |= there
                else:
                    trains |= members
        return trains

    def _hinders(self, train: int, senior: int, awaited: int, free: int) -> bool:
        berth = self.berths[train]
        # Even passing over a turnout would keep back a train that is otherwise free to go.
        for other in range(len(self.berths)):
            if (awaited & free) >> other & 1:
                for piece in self._needs[berth]:
                    for needed in self._needs[self.berths[other]]:
                        if piece == needed:
                            return True
        self.place(train, self._next[berth])
        hinders = self.awaited(senior) != awaited
        self.place(train, berth)
        return hinders
