"""Emergency stop: from the command until every locomotive is braking, at 1 % packet loss.

The monitor is open, and asks for the status twice a second. The flash is written as the trains
run, but seldom just as a stop comes. So a second set of stops is aimed at it: each is typed at the
very start of the supervisor's next write, which is the worst moment.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import chain, repeat
from random import Random
from typing import Any

from bench.figure import Figure
from lineside_host.compiler.config import SUPERVISOR
from lineside_host.errors import Failure
from lineside_host.layout.reader import load
from lineside_host.sim.faults.kinds import Fault
from lineside_host.sim.simulation import Simulation
from lineside_host.sim.statistics import percentile

SEEDS = range(1, 5)
STOPS = 100  # in each run
AIMED_STOPS = 25
MOST_MS = 60
_MOVING_MM_S = 60
_MONITOR = Fault("command", SUPERVISOR, at_s=5, every_s=0.5, text="status")
_WAIT_S = 120
_STEP_S = 0.001


def measure() -> Iterator[Figure]:
    for layout in ("passing-loop", "club"):
        yield _figure(f"{layout}, p99", layout, STOPS, False, MOST_MS)
        yield _figure(f"{layout}, typed as a flash write begins, p99", layout, AIMED_STOPS, True)


def _figure(
    name: str, layout: str, stops: int, aimed: bool, at_most: float | None = None
) -> Figure:
    with ProcessPoolExecutor() as pool:
        runs = pool.map(stop_delays_ms, repeat(layout), SEEDS, repeat(stops), repeat(aimed))
        delays_ms = list(chain(*runs))
    median, worst = percentile(delays_ms, 50), max(delays_ms)
    note = f"{len(delays_ms)} stops, median {median:.0f}, max {worst:.0f}"
    return Figure(name, percentile(delays_ms, 99), "ms", at_most, note=note)


def stop_delays_ms(layout: str, seed: int, stops: int, aimed: bool = False) -> list[float]:
    """A locomotive is braking once its driver shorts the motor, or it stands with no drive."""
    random = Random(seed)
    delays_ms = []
    with Simulation(load(layout), seed, faults=[_MONITOR], history=False) as simulation:
        trains = list(simulation.trains.values())
        writes_s = _time_writes(simulation)

        def under_way() -> bool:
            return any(train.speed_mm_s > _MOVING_MM_S for train in trains)

        def writing() -> bool:
            return under_way() and simulation.now_s - writes_s[-1] <= _STEP_S

        def braking() -> bool:
            return all(train.drivetrain.effort == 0 or train.drivetrain.idle for train in trains)

        def await_(ready: Callable[[], bool], step_s: float) -> None:
            if not simulation.run_until(ready, _WAIT_S, step_s):
                raise Failure(f"{layout} with seed {seed} did not run on after a stop")

        simulation.run(90)
        for _stop in range(stops):
            simulation.run(random.uniform(2, 5))
            await_(*((writing, _STEP_S) if aimed else (under_way, 0.02)))
            began_s = simulation.now_s
            simulation.command("stop")
            simulation.run_until(braking, 5, step_s=_STEP_S)
            delays_ms.append(1000 * (simulation.now_s - began_s))
            simulation.run(1)
            simulation.command("start")
    return delays_ms


def _time_writes(simulation: Simulation) -> list[float]:
    """A list that gains the time at which each of the supervisor's writes begins."""
    flash, times_s = simulation.boards[SUPERVISOR].flash, [0.0]
    commit = flash.commit

    def timed(*arguments: Any, **options: Any) -> None:
        times_s.append(simulation.now_s)
        commit(*arguments, **options)

    flash.commit = timed
    return times_s
