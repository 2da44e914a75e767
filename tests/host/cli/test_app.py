"""The `lineside` command's own help."""

import re
import subprocess
import sys

import pytest


@pytest.mark.parametrize("arguments", [[], ["--help"]])
def test_the_overview_lists_the_commands_in_groups_without_loading_rich(arguments):
    main = "from lineside_host.cli.app import main; main()"
    command = [sys.executable, "-X", "importtime", "-c", main, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert re.search(r"Railway:\n  new +Write.*Tools:\n  genisys +Decode", done.stdout, re.DOTALL)
    assert "typer.main" in done.stderr and "rich.console" not in done.stderr
