"""Whole simulated runs, spread over every core."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

from rich.console import Console
from rich.progress import track

from lineside_host.layout.reader import load
from lineside_host.sim.simulation import Simulation

EXAMPLES = ("passing-loop", "branch-line", "club")

Summary = dict[str, Any]


class Run(NamedTuple):
    layout: str
    seed: int
    minutes: float
    faults: str | None = None

    def __str__(self) -> str:
        faults = f" --faults {self.faults}" if self.faults else ""
        return f"lineside sim {self.layout} --seed {self.seed} --minutes {self.minutes:g}{faults}"


def simulate(run: Run) -> Summary:
    with Simulation(load(run.layout), run.seed, faults=run.faults, history=False) as simulation:
        simulation.run(60 * run.minutes)
        return simulation.summary()


def simulate_all(runs: Sequence[Run], workers: int | None = None) -> Iterator[Summary]:
    console = Console(stderr=True)
    with ProcessPoolExecutor(workers) as pool:
        yield from track(
            pool.map(simulate, runs),
            "Simulating",
            total=len(runs),
            console=console,
            transient=True,
            disable=not console.is_terminal,
        )


def laps(summary: Summary) -> int:
    return sum(train["laps"] for train in summary["trains"].values())
