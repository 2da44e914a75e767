"""What `lineside salt bench` can run: a demonstration, recorded speeds, or a train in real time."""

import math
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass

from rich.console import Console
from rich.progress import Progress

from boards.salt.centre import messages
from lineside_host.deploy.salt.keys import read_or_make_key
from lineside_host.deploy.salt.unit import Unit
from lineside_host.files.address import Address
from lineside_host.tools.salt.bench.log import Log
from lineside_host.tools.salt.bench.rig import Rig
from lineside_host.tools.salt.centre import Order, seal
from lineside_host.tools.salt.recording import Row

_LINE_SPEED_KMH = 60
_LIVE_STEP_S = 0.05
_PROGRESS_STEP_S = 10


@dataclass(frozen=True)
class Setup:
    unit: Unit
    broker: Address | None
    runtime: str
    as_json: bool

    def rig(self, key: bytes | None = None) -> Rig:
        return Rig(self.unit, self.broker, key=key, runtime=self.runtime)


def start_on_rollers(rig: Rig) -> Order:
    """Bring a failed train to rest in limited mode. Returns its permit, which is kept alive."""
    rig.train.on_rollers = True
    rig.train.chain_healthy = False
    rig.board.power_on()
    permit = rig.deliver(Order("permit", keep=True))
    rig.run_until(lambda: rig.mode == "normal", 20)
    rig.train.key_on = True
    rig.run(0.5)
    return permit


def recording(setup: Setup, rows: Sequence[Row]) -> None:
    first_s, last_s = rows[0].time_s, rows[-1].time_s
    if any(row.speed_kmh % 1 for row in rows):
        note = "The Teloc sends whole km/h, so the unit sees each speed rounded to the nearest."
        print(note, file=sys.stderr, flush=True)
    # On one terminal, the bar and the log would write over each other.
    show_progress = sys.stderr.isatty() and not sys.stdout.isatty()
    progress = Progress(
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not show_progress,
    )
    with setup.rig() as rig, progress:
        start_on_rollers(rig)
        log = Log(rig, setup.as_json, first_s)
        bar = progress.add_task("Playing", total=last_s - first_s)
        start_s = rig.now_s
        for row in rows:
            while (left_s := row.time_s - first_s - (rig.now_s - start_s)) > 1e-6:
                rig.run(min(left_s, _PROGRESS_STEP_S))
                progress.update(bar, completed=rig.now_s - start_s)
            rig.train.speed_kmh = row.speed_kmh
        log.flush()


def live(setup: Setup, seconds: float | None) -> None:
    """A failed train whose driver has turned the key and wants full speed. The user orders it."""
    with setup.rig(read_or_make_key(setup.unit.serial)) as rig:
        rig.train.chain_healthy = False
        rig.train.wanted_kmh = _LINE_SPEED_KMH
        rig.board.power_on()
        rig.run_until(lambda: rig.centre.status and rig.mode == "normal", 120)
        rig.train.key_on = True
        rig.run(0.5)
        command = f"lineside salt centre permit {rig.serial} --broker {rig.network.broker}"
        print(f"In another terminal, try: {command}", file=sys.stderr, flush=True)
        log = Log(rig, setup.as_json)
        start_s, wall_start_s = rig.now_s, time.monotonic()
        while (elapsed_s := rig.now_s - start_s) < (math.inf if seconds is None else seconds):
            time.sleep(max(0, wall_start_s + elapsed_s - time.monotonic()))
            rig.run(_LIVE_STEP_S)
        log.flush()


def demonstration(setup: Setup) -> None:
    with setup.rig() as rig:
        train = rig.train
        train.speed_kmh = train.wanted_kmh = _LINE_SPEED_KMH
        log = Log(rig, setup.as_json)

        log.narrate("A train is in service. The unit powers up with its key off.")
        rig.board.power_on()
        rig.run_until(lambda: rig.centre.status and rig.mode == "normal", 120)

        log.narrate("A door circuit fails, and the train's own safety chain stops it.")
        train.chain_healthy = False
        rig.run_until(lambda: train.speed_kmh == 0, 60)

        log.narrate("The driver turns the key, but has no permit yet.")
        train.key_on = True
        rig.run(2)

        log.narrate("Someone without the unit's key sends a permit.")
        topic = messages.orders_topic(rig.serial)
        rig.network.publish(topic, seal(bytes(messages.KEY_BYTES), topic, {"order": "permit"}))
        rig.run(2)

        log.narrate("The centre gives a permit, and keeps it alive. The driver holds full power.")
        rig.deliver(Order("permit", keep=True))
        rig.run(34)

        log.narrate("On a steep downhill, cutting traction is not enough.")
        train.slope_m_s2 = 0.6
        rig.run_until(lambda: train.brake, 120)
        train.slope_m_s2 = 0
        rig.run_until(lambda: not train.brake, 600)

        log.narrate("The driver goes gently now. The Teloc sticks at 0, and then falls silent.")
        train.wanted_kmh = 20
        rig.teloc.stuck_kmh = 0
        rig.run(8)
        rig.teloc.connected = False
        rig.run(8)

        log.narrate("Modem A dies.")
        rig.modems[0].powered = False
        rig.run_until(lambda: rig.centre.status and rig.centre.status["modem"] == "B", 120)

        log.narrate("Relay K2A has welded. It shows when the driver turns the key off.")
        train.relays["K2A"].stuck = True
        train.key_on = False
        rig.run_until(lambda: rig.centre.status and rig.centre.status["failed_relays"], 30)

        log.narrate("The key is turned again. K2B is open, so the train's own chain still holds.")
        train.key_on = True
        rig.run(2)
        status = rig.centre.status or {}
        log.narrate(
            f'The display reads "{rig.display.text}". The centre sees mode {status["mode"]}: '
            f"{'; '.join(status['alarms'])}."
        )
