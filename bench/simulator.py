"""The simulator's speed, and how its cost grows with time and with trains."""

import gc
import sys
import time
from collections.abc import Iterator
from dataclasses import replace

from bench.figure import Figure
from lineside_host.errors import Failure
from lineside_host.layout.model import Layout
from lineside_host.layout.reader import load
from lineside_host.sim.simulation import Simulation
from lineside_host.sim.summary import failure

MINUTES = 5
LINEAR = 1.25  # the most that a cost may exceed its proportion by, for the noise of timing


def measure() -> Iterator[Figure]:
    loop = load("passing-loop")
    short_s, short_blocks = _cost(loop, MINUTES)
    yield Figure("Speed on passing-loop", 60 * MINUTES / short_s, "× real", at_least=150)
    long_s, long_blocks = _cost(loop, 10 * MINUTES)
    yield Figure("Ten times the duration: time", long_s / short_s, "×", at_most=10 * LINEAR)
    note = f"{short_blocks:,} and {long_blocks:,} live allocations"
    yield Figure("Ten times the duration: memory", long_blocks / short_blocks, "×", 1.05, note=note)
    eight = load("eight-trains")
    two = replace(eight, trains=eight.trains[:2])
    two_s, eight_s = (_cost(layout, 2 * MINUTES)[0] for layout in (two, eight))
    note = f"{120 * MINUTES / eight_s:.0f}× and {120 * MINUTES / two_s:.0f}× real time"
    yield Figure("Time a train, 8 trains against 2", eight_s / two_s / 4, "×", LINEAR, note=note)


def _cost(layout: Layout, minutes: float) -> tuple[float, int]:
    """Processor seconds, which other programs do not inflate, and the blocks held at the end."""
    began = time.process_time()
    with Simulation(layout, history=False) as simulation:
        simulation.run(60 * minutes)
        took_s = time.process_time() - began
        if reason := failure(simulation.summary()):
            raise Failure(reason)
        gc.collect()
        return took_s, sys.getallocatedblocks()
