"""Finds MicroPython's unix port."""

import importlib.util
import shutil
import sys
from pathlib import Path

from lineside_host.errors import Failure, missing_extra


def micropython_command() -> list[str]:
    if sys.platform == "win32":
        raise Failure("This needs MicroPython's unix port, which Windows runs only under WSL.")
    if importlib.util.find_spec("micropython_unix"):
        return [sys.executable, "-m", "micropython_unix"]
    if found := shutil.which("micropython"):
        return [found]
    otherwise = " (Linux x86_64 and macOS arm64), or put the unix port on PATH as `micropython`"
    raise missing_extra("micropython", "real MicroPython", otherwise)


def guest_command(incoming_fd: int, outgoing_fd: int, heap_bytes: int = 8 << 20) -> list[str]:
    """The command that hosts a board, to be run in the board's folder."""
    script = Path(__file__).with_name("guest") / "start.py"
    options = ["-X", f"heapsize={heap_bytes}"]
    return [*micropython_command(), *options, str(script), str(incoming_fd), str(outgoing_fd)]
