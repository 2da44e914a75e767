"""Tells a counterexample in plain words, and names its cause."""

from collections import Counter
from dataclasses import replace

from lineside_host.compiler.jams import find_jams
from lineside_host.compiler.plan import Plan
from lineside_host.proof.search import Counterexample


class Story:
    def __init__(self, plan: Plan, example: Counterexample) -> None:
        self._plan = plan
        self._example = example
        self._at = dict(example.start)

    def lines(self) -> list[str]:
        """The cause first, and then the shortest way there."""
        example = self._example
        places = [f"{self._name(s)} in {self._section(s)}" for s in self._at.values()]
        steps = [f"Start with {', '.join(places)}."]
        for stance in example.moves:
            after = self._plan.stances[stance].next
            steps.append(f"{self._name(stance)} runs into {self._section(after)}.")
            self._at[self._train(stance)] = after
        if example.breach:
            text = example.breach.text.format(*map(self._name, example.breach.stances))
            return [f"The interlocking fails: {text}.", *steps]
        if example.starved is not None:
            name = self._name(example.starved)
            steps.append(f"Now the others can run for ever, and {name} never gets its turn.")
            return [self._starvation(example.starved), *steps]
        return [self._cause(), *steps, *map(self._wait, example.jammed)]

    def _train(self, stance: int) -> int:
        return next(train for train, at in self._at.items() if at == stance)

    def _name(self, stance: int) -> str:
        return self._plan.layout.trains[self._train(stance)].name

    def _section_index(self, stance: int) -> int:
        stands, stances = next(
            pair
            for pair in zip(self._plan.stands, self._plan.stance_of, strict=True)
            if stance in pair[1]
        )
        return stands[stances.index(stance)].visit.section

    def _section(self, stance: int) -> str:
        return self._plan.track.piece_name(self._section_index(stance))

    def _wait(self, stance: int) -> str:
        stances = self._plan.stances
        for other in self._at.values():
            if shared := stances[stance].needs & stances[other].holds:
                piece = min(shared)
                whose = "its own" if other == stance else f"{self._name(other)}'s"
                how = f"{whose} tail is on it"
                if piece == self._section_index(other) and other != stance:
                    how = f"{self._name(other)} stands in it"
                what = self._plan.track.piece_name(piece)
                return f"{self._name(stance)} waits in {self._section(stance)} for {what}: {how}."
        return f"{self._name(stance)} waits in {self._section(stance)}, since to go on would jam."

    def _cause(self) -> str:
        stances, jammed = self._plan.stances, self._example.jammed
        names = " and ".join(self._name(stance) for stance in jammed)
        needed = frozenset().union(*(stances[stance].needs for stance in jammed))
        overhanging = [s for s in jammed if stances[s].holds - {self._section_index(s)} & needed]
        if overhanging and self._runs(short=True, trains=list(self._at)):
            return self._too_long(overhanging[0])
        if not self._plan.knows_every_jam:
            return f"Too many trains: {names} can jam in more ways than the dispatcher can learn."
        if self._runs(short=False, trains=list(self._at)):
            return f"The dispatcher lets {names} jam."
        trains = list(self._at)
        for index, one in enumerate(trains):
            for other in trains[:index]:
                if self._opposed(one, other) and not self._runs(short=True, trains=[one, other]):
                    pair = " and ".join(self._plan.layout.trains[t].name for t in (other, one))
                    return (
                        f"No passing place: {pair} must meet head on. "
                        "Add a passing loop, and give each of them its own track there."
                    )
        if self._overhangs() and self._runs(short=True, trains=trains):
            return self._too_long(self._overhangs()[0])
        return f"Too many trains: {names} fill the track. Take one off, or add a section or a loop."

    def _starvation(self, starved: int) -> str:
        stances = self._plan.stances
        for stance in self._overhangs():
            tail = stances[stance].holds - {self._section_index(stance)}
            if tail & stances[starved].needs and stances[stance].kind != stances[starved].kind:
                return self._too_long(stance)
        return (
            f"Too many trains: those in the way of {self._name(starved)} never all leave room for "
            "it. Take one off, or add a section or a loop."
        )

    def _overhangs(self) -> list[int]:
        stances = self._plan.stances
        cycles = (self._plan.stance_of[train] for train in self._at)
        return [stance for cycle in cycles for stance in cycle if len(stances[stance].holds) > 1]

    def _too_long(self, stance: int) -> str:
        plan = self._plan
        trains = [train for train in self._at if stance in plan.stance_of[train]]
        train = self._train(stance) if stance in self._at.values() else trains[0]
        stand = plan.stands[train][plan.stance_of[train].index(stance)]
        spec, section = plan.layout.trains[train], plan.layout.sections[stand.visit.section]
        return (
            f"A train too long: {spec.name} ({spec.length_mm} mm) needs {stand.room_needed_mm} mm "
            f"to stand clear in {section.name}, which has {section.length_mm}. "
            "Shorten the train or lengthen the section."
        )

    def _opposed(self, one: int, other: int) -> bool:
        ways = [
            {
                (s.visit.section, up)
                for s in self._plan.stands[t]
                for up in (s.visit.up, s.visit.leaves_up)
            }
            for t in (one, other)
        ]
        return any((section, not up) in ways[1] for section, up in ways[0])

    def _runs(self, short: bool, trains: list[int]) -> bool:
        """Whether these trains could stand anywhere with no jam, if need be cut to fit."""
        stances = self._plan.stances
        if short:
            stances = [
                replace(stance, holds=frozenset({self._section_index(index)}))
                for index, stance in enumerate(stances)
            ]
        cycles = [self._plan.stance_of[train] for train in trains]
        jams, _ = find_jams(stances, Counter(stances[cycle[0]].kind for cycle in cycles))
        placings: set[frozenset[int]] = {frozenset()}
        for cycle in cycles:
            placings = {
                placed | {stance}
                for placed in sorted(placings, key=sorted)[:2000]
                for stance in cycle
                if not any(stances[stance].holds & stances[other].holds for other in placed)
                and not any(jam <= placed | {stance} for jam in jams if stance in jam)
            }
        return bool(placings)
