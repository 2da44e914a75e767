"""The `lineside` command: its list of subcommands, and how a failure is shown."""

import sys
from importlib import import_module
from io import TextIOWrapper

import typer

from lineside_host.errors import Failure

_GROUPS = {
    "Railway": ("new", "check", "wiring", "sim", "build", "flash", "monitor", "panel"),
    "Tools": ("genisys", "interlock", "salt", "handover", "virtual-board"),
}

app = typer.Typer(
    help="Check, simulate, flash and monitor an automatic model railway.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.callback()(lambda: None)

for _group, _names in _GROUPS.items():
    for _name in _names:
        _command = import_module(f"lineside_host.cli.{_name.replace('-', '_')}").command
        if isinstance(_command, typer.Typer):
            app.add_typer(_command, name=_name, rich_help_panel=_group)
        else:
            app.command(_name, rich_help_panel=_group)(_command)


def main() -> None:
    if isinstance(sys.stdout, TextIOWrapper):
        # A name with accents must not crash a console that cannot show it.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except Failure as failure:
        print(failure, file=sys.stderr)
        sys.exit(failure.exit_status)
