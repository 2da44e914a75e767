"""`lineside import`: a layout from an XTrackCAD plan."""

from pathlib import Path
from typing import Annotated

import typer

from lineside_host.cli.new import print_next_steps, write_new


def command(
    plan: Annotated[Path, typer.Argument(metavar="PLAN.xtc", help="A plan from XTrackCAD.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The file to write: PLAN.toml, in this folder."),
    ] = None,
) -> None:
    """Write a layout from an XTrackCAD plan. An existing file is never overwritten."""
    from lineside_host.tools.xtrackcad.importer import import_plan
    from lineside_host.tools.xtrackcad.railway import counted
    from lineside_host.tools.xtrackcad.writer import note_lines

    imported = import_plan(plan)
    file = out or Path(f"{plan.stem}.toml")
    write_new(file, imported.text)
    layout = imported.layout
    tables = {
        "section": layout.sections,
        "link": layout.links,
        "turnout": layout.turnouts,
        "diamond": layout.diamonds,
        "sensor": layout.sensors,
    }
    counts = ", ".join(counted(len(table), thing) for thing, table in tables.items() if table)
    print(f"{layout.name}: {counts} and one train. It is proved.")
    for line in note_lines(imported.notes):
        print(line)
    print_next_steps(file)
