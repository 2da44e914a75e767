"""`lineside handover`: the published study of five handover policies."""

import inspect
import json
import sys
import textwrap
from collections.abc import Iterable
from dataclasses import asdict, fields
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

import typer

from lineside_host.errors import BadInput, missing_extra
from lineside_host.tools.handover.scenario import Scenario, parse_settings


def command(
    policy: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME[=N,N]",
            help="threshold, hysteresis, location, sma or ema, with the values to sweep. "
            "Repeatable. By default, all five as published.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the rows as JSON.")] = False,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also draw the results on a page.")
    ] = None,
    **parameters: Any,
) -> None:
    """Compare five radio handover policies by how late a brake order reaches a metro train."""
    scenario, settings = Scenario(**parameters), parse_settings(policy or [])
    if find_spec("numpy") is None:
        raise missing_extra("handover", "NumPy")
    if report and not report.parent.is_dir():
        raise BadInput(f"there is no folder {report.parent} for the report; make it first")
    from lineside_host.tools.handover import page, study, table

    rows = study.run_study(scenario, settings, _with_progress)
    if as_json:
        print(json.dumps([asdict(row) for row in rows]))
    else:
        print(table.as_text(rows), *map(textwrap.fill, table.notes(rows)), sep="\n\n")
    if report:
        try:
            report.write_text(page.render_page(scenario, rows), encoding="utf-8")
        except OSError as error:
            raise BadInput(f"cannot write {report}: {error.strerror}") from None
        print(f"Wrote {report}", file=sys.stderr)


def _with_progress(runs: range) -> Iterable[int]:
    from rich.console import Console
    from rich.progress import track

    if not sys.stderr.isatty():
        return runs
    return track(runs, "Simulating", console=Console(stderr=True), transient=True)


def _signature() -> inspect.Signature:
    """The command's signature, with an option for each field of `Scenario`."""
    *fixed, _ = inspect.signature(command).parameters.values()
    options = [
        inspect.Parameter(
            each.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=typer.Option(
                each.default, help=each.metadata["help"], rich_help_panel=each.metadata["source"]
            ),
            annotation=each.type,
        )
        for each in fields(Scenario)
    ]
    return inspect.Signature([*fixed, *options])


command.__signature__ = _signature()  # pyright: ignore[reportFunctionMemberAccess]
