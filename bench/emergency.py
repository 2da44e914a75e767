"""Emergency stop: from the command until every locomotive is braking, at 1 % packet loss."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import chain, repeat
from random import Random

from bench.figure import Figure
from lineside_host.errors import Failure
from lineside_host.layout.reader import load
from lineside_host.sim.simulation import Simulation
from lineside_host.sim.statistics import percentile

SEEDS = range(1, 5)
STOPS = 100  # in each run
_MOVING_MM_S = 60


def measure() -> Iterator[Figure]:
    for layout in ("passing-loop", "club"):
        with ProcessPoolExecutor() as pool:
            delays_ms = list(chain(*pool.map(stop_delays_ms, repeat(layout), SEEDS, repeat(STOPS))))
        median, worst = percentile(delays_ms, 50), max(delays_ms)
        note = f"{len(delays_ms)} stops, median {median:.0f}, max {worst:.0f}"
        yield Figure(f"{layout}, p99", percentile(delays_ms, 99), "ms", at_most=100, note=note)


def stop_delays_ms(layout: str, seed: int, stops: int) -> list[float]:
    """A locomotive is braking once its driver shorts the motor, or it stands with no drive."""
    random = Random(seed)
    delays_ms = []
    with Simulation(load(layout), seed, history=False) as simulation:
        trains = list(simulation.trains.values())

        def under_way() -> bool:
            return any(train.speed_mm_s > _MOVING_MM_S for train in trains)

        def braking() -> bool:
            return all(train.drivetrain.effort == 0 or train.drivetrain.idle for train in trains)

        simulation.run(90)
        for _stop in range(stops):
            simulation.run(random.uniform(2, 5))
            if not simulation.run_until(under_way, 120):
                raise Failure(f"{layout} with seed {seed} did not run on after a stop")
            began_s = simulation.now_s
            simulation.command("stop")
            simulation.run_until(braking, 5, step_s=0.001)
            delays_ms.append(1000 * (simulation.now_s - began_s))
            simulation.run(1)
            simulation.command("start")
    return delays_ms
