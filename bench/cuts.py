"""Power cuts at random moments, each followed by `start` alone."""

from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from random import Random
from typing import NamedTuple

from bench.runs import STRANDED_S
from lineside_host.compiler.config import SUPERVISOR
from lineside_host.layout.reader import load
from lineside_host.sim.simulation import Simulation

FINDING_S = 300  # a start that takes longer has failed
_CUT_WITHIN_S = 120  # of the first start, so some cuts fall while the trains are being found
_DARK_S = 3
_UP_S = 1  # from the supervisor's boot to `start`
_RUN_ON_MM = 500  # after every train has been found


class Cut(NamedTuple):
    layout: str
    seed: int
    as_built: str | None = None
    only_running: bool = False  # the cut comes after the trains have first been found

    def __str__(self) -> str:
        """The command that repeats it."""
        call = f"print(cut_power({self!r}))"
        return f'python -c "from bench.cuts import *; {call}"'


class Aftermath(NamedTuple):
    cut_s: float
    found_s: float | None  # from `start` to running
    violations: list[str]
    stranded: list[str]  # the trains that did not run on
    halted: str | None


def cut_power(cut: Cut) -> Aftermath:
    with Simulation(load(cut.layout), cut.seed, as_built=cut.as_built) as simulation:
        simulation.run_until(lambda: said_at(simulation, "finding") is not None, FINDING_S)
        if cut.only_running:
            time_to_run_s(simulation, 0)
        simulation.run(Random(f"{cut.seed} cut").uniform(0, _CUT_WITHIN_S))
        cut_s = simulation.now_s
        simulation.inject("power_cut", duration_s=_DARK_S)
        simulation.run(_DARK_S)
        simulation.boards[SUPERVISOR].await_boot()
        simulation.run(_UP_S)
        simulation.command("start")
        found_s = time_to_run_s(simulation, simulation.now_s)
        goals_mm = {name: each.distance_mm + _RUN_ON_MM for name, each in simulation.trains.items()}

        def stranded() -> list[str]:
            trains = simulation.trains
            return [name for name in trains if trains[name].distance_mm < goals_mm[name]]

        if found_s is not None:
            simulation.run_until(lambda: not stranded() or simulation.halted, STRANDED_S, 1)
        violations = [violation.text for violation in simulation.violations]
        return Aftermath(round(cut_s, 3), found_s, violations, stranded(), simulation.halted)


def said_at(simulation: Simulation, mode: str, since_s: float = 0) -> float | None:
    """When the supervisor first announced a mode, from a moment on."""
    said = simulation.events("mode")
    return next((each.t for each in said if each.data["mode"] == mode and each.t >= since_s), None)


def time_to_run_s(simulation: Simulation, started_s: float) -> float | None:
    """Run until the railway does. None if it stops itself, or takes too long."""

    def has_ended() -> bool:
        modes = ("running", "stopped", "unsafe")
        return any(said_at(simulation, mode, started_s) is not None for mode in modes)

    simulation.run_until(has_ended, FINDING_S, 0.2)
    running_s = said_at(simulation, "running", started_s)
    return None if running_s is None else running_s - started_s


def plan_cuts(layouts: Sequence[str], count: int, first_seed: int) -> list[Cut]:
    """The layouts take turns, each built exactly and then rough. Every cut has its own seed."""
    return [
        Cut(layouts[index // 2 % len(layouts)], first_seed + index, "rough" if index % 2 else None)
        for index in range(count)
    ]


def cut_all(cuts: Sequence[Cut], workers: int | None = None) -> list[Aftermath]:
    with ProcessPoolExecutor(workers) as pool:
        return list(pool.map(cut_power, cuts))


def report_cuts(cuts: Sequence[Cut], aftermaths: Sequence[Aftermath]) -> bool:
    """Print the figures, and say whether every target is met."""
    well = True
    for cut, after in zip(cuts, aftermaths, strict=True):
        stranded = [f"{name} did not run on" for name in after.stranded]
        if troubles := list(filter(None, [*after.violations, *stranded, after.halted])):
            well = False
            print(cut, f"The power was cut at {after.cut_s} s", *troubles, sep="\n  ")
    rough = sum(cut.as_built is not None for cut in cuts)
    print(f"{len(cuts)} power cuts, {rough} of them on railways built rough")
    print(f"Violations: {sum(len(after.violations) for after in aftermaths)} (target 0)")
    print(f"Trains that did not run on: {sum(len(a.stranded) for a in aftermaths)} (target 0)")
    return well
