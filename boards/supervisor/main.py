"""Runs the supervisor."""

import lineside_config  # pyright: ignore[reportMissingImports]

# Imports nest, and each takes 700 bytes of a Pico's 8 kB of stack. So the deepest go first.
import boards.supervisor.path
import boards.supervisor.railway  # noqa: F401
from boards.supervisor.board import Supervisor
from lineside.runner import run

run(Supervisor, lineside_config)
