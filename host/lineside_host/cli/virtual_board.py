"""`lineside virtual-board`: a MicroPython board to flash and monitor when there is no real one."""

import contextlib
import os
import signal
from pathlib import Path
from typing import Annotated

import typer

from lineside_host.errors import BadInput, Failure


def command(
    link: Annotated[Path, typer.Option(metavar="PATH", help="Where its serial port appears.")],
    board: Annotated[str, typer.Option(metavar="KIND", help="As `board` in a layout.")] = "pico",
    flash: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep its flash in this file, between runs.")
    ] = None,
    flash_kb: Annotated[
        int, typer.Option(metavar="N", min=32, max=16384, help="The size of a new flash.")
    ] = 1408,
    bare: Annotated[bool, typer.Option("--bare", help="Fit no radio and no expanders.")] = False,
) -> None:
    """Run real MicroPython with mocked pins behind a serial port, until it is stopped."""
    if os.name == "nt":
        raise Failure("A virtual board needs a pseudo-terminal: use Linux, macOS or WSL.")
    from lineside_host.files.problems import quoted, suggestion
    from lineside_host.layout.hardware.chips import CHIPS
    from lineside_host.mocks.virtual.board import run_board

    if board not in CHIPS:
        raise BadInput(f"There is no board kind {quoted(board)}; {suggestion(board, list(CHIPS))}")
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt):
        run_board(link, board, bare, flash, flash_kb, lambda text: print(text, flush=True))
