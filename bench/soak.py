"""`python -m bench.soak`: many hours under `harsh`, beside the same with no faults."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated

import typer

from bench.runs import EXAMPLES, Run, laps, simulate_all
from lineside_host.errors import Failure
from lineside_host.layout.reader import load
from lineside_host.sim.summary import failure

LEAST_LAPS_PERCENT = 60
CLEAN_SEEDS = 2  # laps with no faults hardly vary, so a few runs stand for all


@dataclass
class Soak:
    """The laps are by layout. `troubles` has a line for each run that the command would fail."""

    harsh_laps: Counter[str] = field(default_factory=Counter)
    clean_laps: Counter[str] = field(default_factory=Counter)
    injected: Counter[str] = field(default_factory=Counter)
    violations: int = 0
    halted: int = 0
    troubles: list[str] = field(default_factory=list)
    failed_clean: set[str] = field(default_factory=set)

    def laps_percent(self, layout: str) -> float:
        """Zero if a run with no faults failed, since any figure would then flatter."""
        if layout in self.failed_clean or not self.clean_laps[layout]:
            return 0.0
        return 100 * self.harsh_laps[layout] / self.clean_laps[layout]


def soak(
    layouts: Sequence[str], seeds: Sequence[int], minutes: float, workers: int | None = None
) -> Soak:
    runs = [
        Run(layout, seed, minutes, faults)
        for seed in seeds
        for layout in layouts
        for faults in ("harsh", None)
        if faults or seed in seeds[:CLEAN_SEEDS]
    ]
    result = Soak()
    for summary, run in zip(simulate_all(runs, workers), runs, strict=True):
        (result.harsh_laps if run.faults else result.clean_laps)[run.layout] += laps(summary)
        result.injected.update(summary["faults_injected"])
        result.violations += len(summary["violations"])
        result.halted += bool(summary["halted"])
        if reason := failure(summary):
            result.troubles.append(f"{run}\n  " + reason.replace("\n", "\n  "))
            if not run.faults:
                result.failed_clean.add(run.layout)
    for layout, clean in result.clean_laps.items():
        result.clean_laps[layout] = math.ceil(clean * len(seeds) / len(seeds[:CLEAN_SEEDS]))
    return result


def main(
    hours: Annotated[float, typer.Option(min=0.01, help="Simulated hours under harsh.")] = 24,
    minutes: Annotated[float, typer.Option(min=1, help="The length of each run.")] = 30,
    layout: Annotated[list[str] | None, typer.Option(help="Instead of the examples.")] = None,
    first_seed: int = 1,
    workers: Annotated[int | None, typer.Option(min=1, help="Processes: one a core.")] = None,
) -> None:
    """The exit status is 1 for any violation, or under 60 % of the fault-free laps."""
    layouts = layout or EXAMPLES
    try:
        for name in layouts:
            load(name)
    except Failure as error:
        raise typer.BadParameter(str(error)) from None
    seeds = range(first_seed, first_seed + math.ceil(hours * 60 / minutes / len(layouts)))
    result = soak(layouts, seeds, minutes, workers)
    for trouble in result.troubles:
        print(trouble)
    runs = len(seeds) * len(layouts)
    print(f"{runs * minutes / 60:.1f} hours under harsh in {runs} runs")
    print("Injected:", ", ".join(f"{kind} ×{n}" for kind, n in sorted(result.injected.items())))
    for name in layouts:
        print(
            f"{name}: {result.harsh_laps[name]} laps against {result.clean_laps[name]} with no"
            f" faults, {result.laps_percent(name):.0f} % (target ≥ {LEAST_LAPS_PERCENT} %)"
        )
    print(f"Violations: {result.violations}. Runs that ended halted: {result.halted}.")
    enough = all(result.laps_percent(name) >= LEAST_LAPS_PERCENT for name in layouts)
    raise typer.Exit(0 if enough and not result.violations else 1)


if __name__ == "__main__":
    typer.run(main)
