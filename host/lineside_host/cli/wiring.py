"""`lineside wiring`: which wire goes to which pin."""

import sys
from typing import Annotated

import typer


def command(
    layout: Annotated[
        str, typer.Argument(metavar="LAYOUT", help="A layout or SAL/T unit file, or an example.")
    ],
) -> None:
    """Print which wire goes to which pin, for each board."""
    from lineside_host.deploy.salt import unit as salt_unit
    from lineside_host.deploy.salt import wiring as salt_wiring
    from lineside_host.layout import reader
    from lineside_host.layout.hardware.wiring import listed_sheet, railway_sheets

    if salt_unit.is_unit_file(layout):
        unit = salt_unit.load(layout)
        wires = salt_wiring.rows(unit)
        print(listed_sheet(unit.serial, unit.board, unit.firmware, wires, salt_wiring.NOTES))
        return
    railway = reader.load(layout)
    print(*railway_sheets(railway), sep="\n\n")
    for warning in railway.warnings:
        print(f"warning: {warning}", file=sys.stderr)
