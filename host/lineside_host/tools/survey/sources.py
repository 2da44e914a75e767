"""Where readings come from: a supervisor on its cable, or trial runs in the simulator."""

import time
from dataclasses import replace
from pathlib import Path

from lineside_host.errors import Failure
from lineside_host.layout.model import Layout
from lineside_host.monitor.client import ConsoleClient
from lineside_host.sim.faults.kinds import Fault
from lineside_host.sim.simulation import Simulation
from lineside_host.tools.survey.reading import Reading, read_answer

LAPS = 5  # the first teaches the train its scale, and the supervisor averages the last four

_LONGEST_TRIAL_S = 3600
_LOOK_S = 5
_SILENT_S = 10
_HALTED_MODES = ("stopped", "unsafe", "degraded")


def ask_supervisor(layout: Layout, console: ConsoleClient) -> Reading:
    """It sends nothing but `survey`, so no train moves or stops."""
    asked = False
    deadline = time.monotonic() + _SILENT_S
    while time.monotonic() < deadline:
        for message in console.receive(0.1):
            if isinstance(message.get("survey"), dict):
                return read_answer(layout, message["survey"])
            if message.get("port") == "lost":
                raise Failure(f"The board on {console.device} has been unplugged.")
            if "hello" in message and message["hello"] != "supervisor":
                raise Failure(f"The board on {console.device} is not the supervisor; use --port.")
            if "hello" in message:  # also after a reboot, which loses the question
                asked = console.send("survey")
                deadline = time.monotonic() + _SILENT_S
            elif asked and '"survey"' in str(message.get("error")):
                raise Failure("The supervisor's firmware is too old to survey; flash it again.")
    raise Failure(f"The board on {console.device} does not answer; `lineside monitor` says why.")


def run_alone(
    layout: Layout,
    train: int,
    as_built: str | Path | Layout | None = None,
    seed: int = 1,
    seconds: float | None = None,
) -> Reading:
    """One train, for LAPS or so many seconds. The others are off the track, and withdrawn."""
    name = layout.trains[train].name
    others = [each.name for each in layout.trains if each.name != name]
    lifted = [Fault("missing_train", other) for other in others]
    by_hand = replace(layout, autostart=False)
    with Simulation(by_hand, seed, faults=lifted, press_start=False, as_built=as_built) as sim:
        for line in (*(f'withdraw "{other}"' for other in others), "moved", "start"):
            if "error" in (answer := sim.ask(line)):
                raise Failure(f"The simulated supervisor refused `{line}`: {answer['error']}")

        def has_halted() -> bool:
            return any(each.data["mode"] in _HALTED_MODES for each in sim.events("mode")[-1:])

        def is_done() -> bool:
            return has_halted() or (seconds is None and sim.trains[name].log.laps >= LAPS)

        sim.run_until(is_done, seconds or _LONGEST_TRIAL_S, min(_LOOK_S, seconds or _LOOK_S))
        troubles = [violation.text for violation in sim.violations[:1]]
        problems = [each.data for each in sim.events() if each.data.get("problem")]
        troubles += [each["text"] for each in problems if each["event"] != "mode"][:1]
        reading = read_answer(layout, sim.ask("survey")["survey"])
    return replace(reading, troubles=tuple(f"with {name} alone: {text}" for text in troubles))
