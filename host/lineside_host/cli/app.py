"""The `lineside` command: its list of subcommands, and how a failure is shown."""

import sys
from importlib import import_module
from io import TextIOWrapper
from typing import Any

import typer
from typer.core import TyperGroup

from lineside_host.errors import Failure

_GROUPS = {
    "Railway": (
        "new",
        "import",
        "check",
        "wiring",
        "sim",
        "build",
        "flash",
        "monitor",
        "survey",
        "panel",
    ),
    "Tools": ("genisys", "interlock", "salt", "handover", "virtual-board"),
}
_MODULES = {"import": "import_plan", "virtual-board": "virtual_board"}  # where the names differ


class _Overview(TyperGroup):
    """Lists the commands in plain text, since loading Typer's rich help doubles the wait."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        self.format_usage(ctx, formatter)
        self.format_help_text(ctx, formatter)
        for group, names in _GROUPS.items():
            with formatter.section(group):
                formatter.write_dl([(n, self.commands[n].get_short_help_str(200)) for n in names])
        formatter.write_paragraph()
        formatter.write_text("`lineside COMMAND --help` tells more.")


app = typer.Typer(
    cls=_Overview,
    help="Check, simulate, flash and monitor an automatic model railway.",
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.callback()(lambda: None)

for _names in _GROUPS.values():
    for _name in _names:
        _command = import_module(f"lineside_host.cli.{_MODULES.get(_name, _name)}").command
        if isinstance(_command, typer.Typer):
            app.add_typer(_command, name=_name)
        else:
            app.command(_name)(_command)


def main() -> None:
    if isinstance(sys.stdout, TextIOWrapper):
        # A name with accents must not crash a console that cannot show it.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(None if sys.argv[1:] else ["--help"])
    except Failure as failure:
        print(failure, file=sys.stderr)
        sys.exit(failure.exit_status)
