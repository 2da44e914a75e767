"""Starts the SAL/T unit."""

import lineside_config  # pyright: ignore[reportMissingImports]

from boards.salt.board import Salt
from lineside.runner import run

run(Salt, lineside_config)  # pyright: ignore[reportArgumentType]
