"""`lineside monitor`: a board's state and events as they happen, and its commands."""

import contextlib
import sys
from pathlib import Path
from typing import Annotated

import typer


def command(
    port: Annotated[
        str | None, typer.Option(metavar="P", help="The serial port. By default it is found.")
    ] = None,
    log: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Add every message to a JSON Lines file.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON Lines in place of the live view.")
    ] = False,
    seconds: Annotated[
        float | None, typer.Option(metavar="N", min=0, help="Leave after this long.")
    ] = None,
) -> None:
    """Show a board's status and events live, and send it commands.

    Type start, stop (emergency), park or release, or help for the rest.
    Off a terminal, it reads commands from standard input and prints plain lines.
    """
    from lineside_host.monitor.client import ConsoleClient
    from lineside_host.monitor.lines import PlainMonitor
    from lineside_host.monitor.session import Log, Session

    with contextlib.ExitStack() as stack:
        console = stack.enter_context(ConsoleClient(port))
        session = Session(
            console, stack.enter_context(contextlib.closing(Log(log))) if log else None
        )
        if sys.stdin.isatty() and sys.stdout.isatty() and not as_json:
            from lineside_host.monitor.live import LiveMonitor

            LiveMonitor(session).run(seconds)
        else:
            with contextlib.suppress(KeyboardInterrupt):
                PlainMonitor(session, as_json, seconds).run(sys.stdin.fileno())
