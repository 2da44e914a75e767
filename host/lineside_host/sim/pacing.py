"""Runs a simulation for a person: at a pace, with progress shown, until the end or Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

from lineside_host.sim.bridge import Bridge
from lineside_host.sim.simulation import Simulation
from lineside_host.sim.summary import clock_time

_FREE_SLICE_S = 0.5
_PACED_SLICE_S = 0.005
_MOST_BEHIND_S = 0.25  # after a stall, carry on at the pace rather than race to catch up


def run_paced(
    simulation: Simulation, seconds: float, speed: float | None, bridge: Bridge | None
) -> None:
    """`speed` is simulated seconds to a real one; None is as fast as it will go."""
    slice_s = _FREE_SLICE_S if speed is None else _PACED_SLICE_S
    due = time.monotonic()
    with _interruption() as interrupted, _progress(seconds) as show:
        while (left_s := seconds - simulation.now_s) >= 1e-6 and not interrupted.is_set():
            simulation.run(min(slice_s, left_s))
            if bridge:
                simulation.code_line.send(bridge.exchange(simulation.code_line.read()))
            show(simulation.now_s)
            if speed is not None:
                due = max(due + slice_s / speed, time.monotonic() - _MOST_BEHIND_S)
                time.sleep(max(0.0, due - time.monotonic()))


@contextmanager
def _interruption() -> Iterator[threading.Event]:
    """Ctrl-C sets a flag. As an exception it would land inside whichever firmware was running."""
    interrupted = threading.Event()
    in_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if in_main else ()
    before = [signal.signal(number, lambda *_: interrupted.set()) for number in numbers]
    try:
        yield interrupted
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


@contextmanager
def _progress(seconds: float) -> Iterator[Callable[[float], None]]:
    console = Console(stderr=True)
    columns = (TextColumn("Simulated {task.description}"), BarColumn(), TimeRemainingColumn())
    if not console.is_terminal:
        yield lambda now_s: None
        return
    with Progress(
        *columns, console=console, transient=True, refresh_per_second=4, redirect_stdout=False
    ) as progress:
        task = progress.add_task("", total=seconds if math.isfinite(seconds) else None)
        yield lambda now_s: progress.update(task, completed=now_s, description=clock_time(now_s))
