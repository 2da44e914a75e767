"""Scripts for the bench on `passing-loop`."""

from pathlib import Path

from lineside.signalling.interlocking import Interlocking
from lineside_host.layout.reader import load
from lineside_host.tools.interlock.bench import track_of

ROOT = Path(__file__).parents[4]

RUN_THROUGH = (ROOT / "layouts/interlock/run-through.txt").read_text()
ROUTE_SET = "start\ninitialised\nstand station\nrequest station line\nlock north\n"
LOCK_LOST = ROUTE_SET + "occupy north\nlose north\n"


def new_interlocking():
    return Interlocking(track_of(load("passing-loop")))
