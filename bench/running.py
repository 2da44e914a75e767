"""Cycle time and stopping on `passing-loop`, with no faults."""

import math
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from statistics import fmean
from typing import NamedTuple

from bench.figure import Figure
from lineside_host.layout.reader import load
from lineside_host.sim.simulation import Simulation
from lineside_host.sim.statistics import percentile
from lineside_host.sim.world.observers.logbook import SETTLING_S
from lineside_host.sim.world.railway import Railway

LEAST_CYCLE_S = 55.4  # the least that the single line allows
SEEDS = range(1, 7)
MINUTES = 30
# The first two seeds start where the two published runs did.
STARTS = {
    1: {"grey": ("line", 1100), "black": ("station", 450)},
    2: {"grey": ("passing", 600), "black": ("station", 1350)},
}


class Outcome(NamedTuple):
    """One run, or several together, after the first two minutes."""

    cycles_s: list[float]  # one a train
    errors_mm: Counter[float]
    missed: int
    violations: int

    @classmethod
    def of(cls, railway: Railway, after_s: float) -> "Outcome":
        cycles_s = []
        for train in railway.trains:
            ends_s = [end_s for end_s in train.log.lap_ends_s if end_s >= after_s]
            laps = len(ends_s) - 1
            cycles_s.append((ends_s[-1] - ends_s[0]) / laps if laps > 0 else math.inf)
        errors = railway.stop_errors
        return cls(cycles_s, errors.settled, errors.missed, len(railway.referee.violations))

    @classmethod
    def together(cls, outcomes: "list[Outcome]") -> "Outcome":
        cycles_s, errors_mm, missed, violations = zip(*outcomes, strict=True)
        all_cycles_s = [cycle_s for some in cycles_s for cycle_s in some]
        return cls(all_cycles_s, sum(errors_mm, Counter()), sum(missed), sum(violations))

    def error_mm(self, percent: float) -> float:
        return percentile(self.errors_mm or [math.inf], percent)


@cache
def lineside_outcome() -> Outcome:
    with ProcessPoolExecutor() as pool:
        return Outcome.together(list(pool.map(_run, SEEDS)))


def measure() -> Iterator[Figure]:
    outcome = lineside_outcome()
    worst_s = max(outcome.cycles_s)
    note = f"{worst_s:.1f} s in the worst of {len(SEEDS)} seeds, mean {fmean(outcome.cycles_s):.1f}"
    yield Figure("Cycle time against the least", worst_s / LEAST_CYCLE_S, "×", 1.08, note=note)
    note = f"{outcome.errors_mm.total()} halts"
    yield Figure("Distance from the mark, p95", outcome.error_mm(95), "mm", 5, note=note)
    yield Figure("Distance from the mark, max", outcome.error_mm(100), "mm", 10)
    yield Figure("Halts missed", outcome.missed, at_most=0)
    yield Figure("Violations", outcome.violations, at_most=0)


def _run(seed: int) -> Outcome:
    with Simulation(load("passing-loop"), seed, STARTS.get(seed)) as simulation:
        simulation.run(60 * MINUTES)
        return Outcome.of(simulation.railway, SETTLING_S)
