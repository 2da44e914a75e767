"""Runs the supervisor."""

# ruff: noqa: I001, F401
import lineside_config  # pyright: ignore[reportMissingImports]

# Imports nest, and each takes 700 bytes of a Pico's 8 kB of stack. So the deepest go first.
import boards.supervisor.tracking.path
import boards.supervisor.traffic.authority
import boards.supervisor.railway
from boards.supervisor.board import Supervisor
from lineside.runner import run

run(Supervisor, lineside_config)  # pyright: ignore[reportArgumentType]
