"""`lineside survey`: what the trains have measured, against what the layout file says."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lineside_host.errors import BadInput

if TYPE_CHECKING:
    from lineside_host.layout.model import Layout
    from lineside_host.tools.survey.findings import Findings


def command(
    layout: Annotated[str, typer.Argument(help="A layout file, or the name of an example.")],
    port: Annotated[
        str | None, typer.Option(metavar="P", help="The serial port. By default it is found.")
    ] = None,
    write: Annotated[
        bool, typer.Option("--write", help="Correct the file, and keep a backup.")
    ] = False,
    shorten_trains: Annotated[
        bool, typer.Option("--shorten-trains", help="Believe that a train seen shorter is shorter.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    sim: Annotated[
        bool, typer.Option("--sim", help="Run each train alone in the simulator.")
    ] = False,
    train: Annotated[
        str | None, typer.Option(metavar="NAME", help="With --sim: run only this train.")
    ] = None,
    as_built: Annotated[
        str | None, typer.Option(metavar="rough|FILE", help="With --sim: the true railway.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="With --sim: as `lineside sim` takes it.")
    ] = None,
    minutes: Annotated[
        float | None, typer.Option(metavar="N", help="With --sim: for each train, not five laps.")
    ] = None,
) -> None:
    """Find the figures of a layout that its trains measure otherwise.

    It reads what the supervisor has learnt, and moves no train.
    """
    from rich.console import Console

    from lineside_host.files.text import MEGABYTE, as_text, read_bytes
    from lineside_host.layout.reader import locate, parse
    from lineside_host.monitor.client import ConsoleClient
    from lineside_host.tools.survey import report, rewrite, sources
    from lineside_host.tools.survey.findings import find

    for_sim = {"--train": train, "--as-built": as_built, "--seed": seed, "--minutes": minutes}
    _check_options(sim, port, for_sim)
    if minutes is not None and not 0 < minutes < math.inf:
        raise BadInput("--minutes is how long to run each train; use a number above 0")
    path = locate(layout)
    data = read_bytes(path, MEGABYTE)
    railway = parse(as_text(path, data), str(path))
    if write:
        rewrite.require_writable(path)
    if sim:
        trial = as_built, 1 if seed is None else seed, minutes and 60 * minutes
        readings = [sources.run_alone(railway, n, *trial) for n in _chosen(railway, train)]
    else:
        with ConsoleClient(port) as console:
            readings = [sources.ask_supervisor(railway, console)]

    findings = find(railway, readings, shorten_trains)
    if not as_json:
        report.show(Console(highlight=False), railway, findings, live=not sim)
    written = None
    try:
        written = _write(path, data, findings) if write else None
    finally:  # The findings are worth having even if the file cannot be changed.
        if as_json:
            print(json.dumps(report.as_data(railway, findings) | {"written": written}))
    if not as_json:
        _conclude(path, findings, write, written)
    if written and written["problems"]:
        raise typer.Exit(1)


def _check_options(sim: bool, port: str | None, for_sim: dict[str, object]) -> None:
    if sim and port is not None:
        raise BadInput("--port names a real supervisor, and --sim uses none; leave one out")
    for option, value in for_sim.items():
        if value is not None and not sim:
            raise BadInput(f"{option} is for a simulated survey; add --sim")


def _chosen(layout: "Layout", name: str | None) -> list[int]:
    from lineside_host.files.problems import quoted, suggestion
    from lineside_host.files.value import fold

    names = [train.name for train in layout.trains]
    chosen = [n for n, known in enumerate(names) if name is None or fold(known) == fold(name)]
    if name is not None and not chosen:
        raise BadInput(f"--train {quoted(name)} is not in the layout; {suggestion(name, names)}")
    return chosen


def _write(path: Path, data: bytes, findings: "Findings") -> dict[str, Any] | None:
    from lineside_host.proof.verdict import judge
    from lineside_host.tools.survey import rewrite

    changes = [each for each in findings.corrections if each.writable]
    if not changes:
        return None
    new, layout = rewrite.corrected(path, data, changes)
    verdict = judge(layout)
    return {
        "figures": [str(each.figure) for each in changes],
        "backup": str(rewrite.replace_file(path, data, new)),
        "verdict": verdict.verdict,
        "problems": verdict.problems,
    }


def _conclude(
    path: Path, findings: "Findings", write: bool, written: dict[str, Any] | None
) -> None:
    if written:
        print(f"\nCorrected {', '.join(written['figures'])}. The old file is {written['backup']}.")
        print(f"{path} is {written['verdict']}.", *written["problems"], sep="\n")
        if not written["problems"]:
            print("Flash the supervisor from it, and survey once more.")
    elif write:
        print(f"\nThere is nothing that --write can correct, so {path} is unchanged.")
    elif any(each.writable for each in findings.corrections):
        print("\nAdd --write to correct the file.")
