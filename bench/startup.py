"""From `start` to running, with two trains: after a power cut, and with nothing remembered."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from importlib.resources import files
from itertools import repeat

from bench.cuts import FINDING_S, Cut, cut_all, said_at, time_to_run_s
from bench.figure import Figure
from lineside_host.layout.reader import load
from lineside_host.sim.simulation import Simulation
from lineside_host.sim.statistics import percentile

LAYOUTS = {
    "passing-loop": "passing-loop",
    "the starter": str(files("lineside_host.layout") / "starter.toml"),
}
SEEDS = range(1, 41)
REMEMBERED_S = 10
FROM_NOTHING_S = 30


def measure() -> Iterator[Figure]:
    violations = stranded = 0
    for name, layout in LAYOUTS.items():
        aftermaths = cut_all([Cut(layout, seed, only_running=True) for seed in SEEDS])
        times_s = [after.found_s for after in aftermaths]
        yield _figure(f"Remembered, on {name}, median", times_s, 50, REMEMBERED_S)
        yield _figure(f"Remembered, on {name}, p95", times_s, 95, REMEMBERED_S)
        with ProcessPoolExecutor() as pool:
            starts = list(pool.map(from_nothing, repeat(layout), SEEDS))
        times_s = [time_s for time_s, _violations in starts]
        yield _figure(f"From nothing, on {name}, median", times_s, 50, None)
        yield _figure(f"From nothing, on {name}, p95", times_s, 95, FROM_NOTHING_S)
        violations += sum(len(after.violations) for after in aftermaths)
        violations += sum(count for _time_s, count in starts)
        stranded += sum(bool(after.stranded) for after in aftermaths) + times_s.count(None)
    yield Figure("Violations", violations, at_most=0)
    yield Figure("Starts that failed", stranded, at_most=0)


def from_nothing(layout: str, seed: int) -> tuple[float | None, int]:
    """The time that the trains take from where the seed stands them, and the violations."""
    with Simulation(load(layout), seed) as simulation:
        simulation.run_until(lambda: said_at(simulation, "finding") is not None, FINDING_S)
        time_s = time_to_run_s(simulation, said_at(simulation, "finding") or 0)
        return time_s, len(simulation.violations)


def _figure(
    name: str, times_s: Sequence[float | None], percent: int, at_most: float | None
) -> Figure:
    """A start that failed counts as taking for ever."""
    every_s = [math.inf if time_s is None else time_s for time_s in times_s]
    note = f"{len(every_s)} starts, {min(every_s):.1f} to {max(every_s):.1f}"
    return Figure(name, percentile(every_s, percent), "s", at_most, note=note)
