"""A virtual board in its own process, and the real commands that users point at it."""

import contextlib
import json
import os
import subprocess
import sys
import time

import pytest

from lineside_host.errors import Failure
from lineside_host.mocks.lockstep.executable import micropython_command

LINESIDE = [sys.executable, "-c", "from lineside_host.cli.app import main; main()"]
PATIENCE_S = 60


def run(command, stdin=""):
    return subprocess.run(command, input=stdin, capture_output=True, text=True, timeout=120)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class Rig:
    def __init__(self, folder):
        self.link = folder / "board"
        self._folder = folder
        self._process = None

    def plug_in(self, *options):
        if os.name == "nt":
            pytest.skip("needs a pseudo-terminal")
        try:
            micropython_command()
        except Failure as failure:
            (pytest.fail if os.environ.get("LINESIDE_NO_SKIPS") else pytest.skip)(str(failure))
        command = [
            "virtual-board",
            "--link",
            self.link,
            "--flash",
            self._folder / "flash",
            *options,
        ]
        with (self._folder / "said").open("w") as said:
            self._process = subprocess.Popen([*LINESIDE, *command], stdout=said)
        wait_for(lambda: self.said or self._process.poll() is not None)
        assert self.link.exists()

    def unplug(self):
        """Cuts its power too."""
        if self._process:
            self._process.terminate()
            self._process.wait()

    @property
    def said(self):
        return (self._folder / "said").read_text()

    def mpremote(self, *arguments):
        result = run([sys.executable, "-m", "mpremote", "connect", self.link, *arguments])
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    def lineside(self, *arguments, stdin=""):
        result = run([*LINESIDE, *arguments, "--port", self.link], stdin)
        assert "Traceback" not in result.stderr
        return result

    def monitor(self, script):
        """The messages that a script draws."""
        return list(
            map(json.loads, self.lineside("monitor", "--json", stdin=script).stdout.splitlines())
        )


@contextlib.contextmanager
def rig_in(folder):
    rig = Rig(folder)
    try:
        yield rig
    finally:
        rig.unplug()
