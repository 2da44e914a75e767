"""Starts the locomotive."""

import lineside_config  # pyright: ignore[reportMissingImports]

from boards.locomotive.board import Locomotive
from lineside.runner import run

run(Locomotive, lineside_config)  # pyright: ignore[reportArgumentType]
