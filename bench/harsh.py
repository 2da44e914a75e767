"""Laps under `harsh` against none, with no operator."""

from collections.abc import Iterator

from bench.figure import Figure
from bench.runs import EXAMPLES
from bench.soak import LEAST_LAPS_PERCENT, soak

SEEDS = range(1, 3)
MINUTES = 20


def measure() -> Iterator[Figure]:
    result = soak(EXAMPLES, SEEDS, MINUTES, faults="harsh")
    for layout in EXAMPLES:
        note = f"{result.laps[layout]} of {result.control_laps[layout]}"
        percent = result.laps_percent(layout)
        yield Figure(f"Laps on {layout}", percent, "%", at_least=LEAST_LAPS_PERCENT, note=note)
    runs = f"{len(SEEDS)} seeds of {MINUTES} minutes on each"
    yield Figure("Violations", result.violations, at_most=0, note=runs)
    yield Figure("Calls for an operator", result.calls)
