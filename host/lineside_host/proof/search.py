"""A breadth-first search of every state that the dispatcher and the interlocking can reach.

A state is the trains' stances and the interlocking's memory. Trains of one kind are
interchangeable, so the stances are kept sorted. docs/safety.md says why it is enough to move one
train at a time.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from lineside.signalling.dispatcher import NOWHERE, Dispatcher
from lineside_host.compiler.plan import Plan
from lineside_host.compiler.starts import start_stances
from lineside_host.proof.moves import Breach, Mover

Stances = tuple[int, ...]

# With more starts than the limit there can be no proof, so only a sample is searched for faults.
_SAMPLE_STATES = 1500


@dataclass(frozen=True)
class Counterexample:
    start: dict[int, int]  # each train's stance
    moves: list[int]  # the stance that moves on, at each step
    breach: Breach | None = None
    jammed: Stances = ()
    starved: int | None = None


class Search:
    def __init__(
        self, plan: Plan, trains: Sequence[int], dispatcher: Dispatcher, mover: Mover
    ) -> None:
        self._plan = plan
        self._trains = trains
        self._dispatcher = dispatcher
        self._mover = mover
        self.starts: dict[Stances, Stances] = {}  # to the same stances in the order of `trains`
        self.complete = True
        self._states: list[tuple[Stances, bytes]] = []
        self._numbers: dict[tuple[Stances, bytes], int] = {}
        self._came_by: list[tuple[int, int] | None] = []  # the state before, and who moved
        # From a state and its obstructed senior, the moves that are left once the senior insists.
        self._waits: dict[tuple[int, int], list[tuple[int, int]]] = {}
        self.explored = 0

    def run(self, limit: int, progress: Callable[[], object]) -> Counterexample | None:
        self._find_starts(limit)
        if not self.complete:
            limit = min(limit, _SAMPLE_STATES)
        for stances in list(self.starts)[:limit]:
            self._number((stances, self._mover.stand(stances)), None)
        while self.explored < len(self._states):
            if self.explored == limit:
                self.complete = False
                break
            self.explored += 1
            progress()
            try:
                if jammed := self._expand(self.explored - 1):
                    return Counterexample(*self._history(self.explored - 1), jammed=jammed)
            except Breach as breach:
                return Counterexample(*self._history(self.explored - 1), breach=breach)
        try:
            TopologicalSorter(self._waits).prepare()
        except CycleError as cycle:
            number, senior = min(cycle.args[1])
            return Counterexample(*self._history(number), starved=senior)
        return None

    def _find_starts(self, limit: int) -> None:
        self.starts = {(): ()}
        for train in self._trains:
            choices = start_stances(self._plan, train).values()
            grown: dict[Stances, Stances] = {}
            for placed in self.starts.values():
                if len(grown) > limit:
                    self.complete = False
                    break
                for stance in choices:
                    stances = tuple(sorted((*placed, stance)))
                    if stances not in grown:
                        self._place((*placed, stance))
                        if not self._dispatcher.jammed():
                            grown[stances] = (*placed, stance)
            self.starts = grown if self.complete else dict(list(grown.items())[:_SAMPLE_STATES])

    def _place(self, stances: Stances) -> None:
        dispatcher = self._dispatcher
        for train, now in enumerate(dispatcher.stances):
            stance = stances[train] if train < len(stances) else NOWHERE
            if stance != now:
                dispatcher.place(train, stance)

    def _number(self, state: tuple[Stances, bytes], came_by: tuple[int, int] | None) -> int:
        number = self._numbers.setdefault(state, len(self._states))
        if number == len(self._states):
            self._states.append(state)
            self._came_by.append(came_by)
        return number

    def _expand(self, number: int) -> Stances:
        """Make every permitted move. Returns the trains that wait only for each other, if any."""
        stances, memory = self._states[number]
        dispatcher = self._dispatcher
        self._mover.try_the_blocked(memory, stances)
        self._place(stances)
        free = dispatcher.permitted(NOWHERE, False)
        after: dict[int, int] = {}
        for train, stance in enumerate(stances):
            moved = self._mover.move(memory, stances, stance) if free >> train & 1 else None
            if moved is not None:
                onward = (*stances[:train], self._plan.stances[stance].next, *stances[train + 1 :])
                after[train] = self._number((tuple(sorted(onward)), moved), (number, stance))
            elif free >> train & 1:
                raise Breach("the signal never opens for {}, though its way is clear", stance)
        for senior, stance in enumerate(stances):
            permitted = dispatcher.permitted(senior, True)
            if permitted >> senior & 1:
                continue
            moves = [(state, stance) for train, state in after.items() if permitted >> train & 1]
            if not moves:
                awaited = dispatcher.awaited(senior)
                return tuple(s for train, s in enumerate(stances) if awaited >> train & 1)
            self._waits[number, stance] = moves
        return ()

    def _history(self, number: int) -> tuple[dict[int, int], list[int]]:
        moves: list[int] = []
        while step := self._came_by[number]:
            number = step[0]
            moves.insert(0, step[1])
        return dict(zip(self._trains, self.starts[self._states[number][0]], strict=True)), moves
