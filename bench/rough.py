"""Railways built `rough` against the same built exactly, with no faults."""

import math
from collections.abc import Iterator

from bench.figure import Figure
from bench.runs import EXAMPLES
from bench.soak import soak
from lineside_host.sim.statistics import percentile

SEEDS = range(1, 4)
MINUTES = 20


def measure() -> Iterator[Figure]:
    result = soak(EXAMPLES, SEEDS, MINUTES, as_built="rough")
    for layout in EXAMPLES:
        note = f"{result.laps[layout]} of {result.control_laps[layout]}"
        yield Figure(f"Laps on {layout}", result.laps_percent(layout), "%", at_least=90, note=note)
    spread_mm = percentile(result.spread_mm or [math.inf], 95)
    note = f"{result.spread_mm.total()} halts, and {result.missed_halts} missed"
    yield Figure("Spread of the halts at one mark, p95", spread_mm, "mm", at_most=4, note=note)
    runs = f"{len(SEEDS)} seeds of {MINUTES} minutes on each"
    yield Figure("Violations", result.violations, at_most=0, note=runs)
    yield Figure("Calls for an operator", result.calls, at_most=0)
