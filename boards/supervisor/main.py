"""Runs the supervisor."""

import lineside_config

from boards.supervisor.board import Supervisor
from lineside.runner import run

run(Supervisor, lineside_config)
