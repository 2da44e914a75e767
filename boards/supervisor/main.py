"""Runs the supervisor."""

import lineside_config  # pyright: ignore[reportMissingImports]

from boards.supervisor.board import Supervisor
from lineside.runner import run

run(Supervisor, lineside_config)
