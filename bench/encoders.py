"""Stopping on railways built exactly, with encoders from 4 % long to 8 % short."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import repeat

from bench.figure import Figure
from bench.running import MOST_ERROR_MM, Outcome
from lineside_host.layout.model import Motor
from lineside_host.layout.reader import load
from lineside_host.sim.simulation import Simulation
from lineside_host.sim.world.observers.logbook import SETTLING_S

LAYOUTS = ("passing-loop", "club")
SLIPS_PERCENT = (-4, -2, 0, 2, 5, 8)  # negative reads long
MINUTES = 12


def measure() -> Iterator[Figure]:
    outcomes = []
    with ProcessPoolExecutor() as pool:
        seeds = range(1, len(SLIPS_PERCENT) + 1)
        for layout in LAYOUTS:
            some = list(pool.map(_run, repeat(layout), SLIPS_PERCENT, seeds))
            for slip, outcome in zip(SLIPS_PERCENT, some, strict=True):
                reads = f"{abs(slip)} % {'short' if slip > 0 else 'long'}" if slip else "true"
                name = f"From the mark on {layout}, reading {reads}, p95"
                note = f"{outcome.errors_mm.total()} halts"
                yield Figure(name, outcome.error_mm(95), "mm", MOST_ERROR_MM, note=note)
            outcomes += some
    together = Outcome.together(outcomes)
    yield Figure("Halts missed", together.missed, at_most=0)
    yield Figure("Violations", together.violations, at_most=0)


def _run(name: str, slip_percent: int, seed: int) -> Outcome:
    layout, motor = load(name), Motor(slip=slip_percent / 100)
    built = replace(layout, trains=tuple(replace(train, motor=motor) for train in layout.trains))
    with Simulation(layout, seed, as_built=built) as simulation:
        simulation.run(60 * MINUTES)
        return Outcome.of(simulation.railway, SETTLING_S)
