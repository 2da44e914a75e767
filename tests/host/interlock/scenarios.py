"""Scripts for the bench on `passing-loop`."""

from pathlib import Path

from lineside.signalling.interlocking import Interlocking
from lineside_host.interlock.bench import track_of
from lineside_host.layout.reader import load

ROOT = Path(__file__).parents[3]

RUN_THROUGH = (ROOT / "layouts/interlock/run-through.txt").read_text()
ROUTE_SET = "start\ninitialised\nstand station\nrequest station line\nlock north\n"
LOCK_LOST = ROUTE_SET + "occupy north\nlose north\n"


def new_interlocking():
    return Interlocking(track_of(load("passing-loop")))
