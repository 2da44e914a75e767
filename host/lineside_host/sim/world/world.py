"""Everything that exists in a run: the railway, every board wired to it, and the air between."""

from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack

from lineside_host.compiler.config import SUPERVISOR, board_config, render
from lineside_host.layout.model import Layout
from lineside_host.mocks import Air, HostedBoard, Scheduler
from lineside_host.mocks.chips.air import Radio
from lineside_host.sim.world.flaws import Flaws
from lineside_host.sim.world.inspector import Inspector
from lineside_host.sim.world.placement import Placement
from lineside_host.sim.world.railway import Railway, stream
from lineside_host.sim.world.wiring.locomotive import Locomotive
from lineside_host.sim.world.wiring.reception import Reach, Reception
from lineside_host.sim.world.wiring.trackside import Trackside


class World:
    """The boards are flashed from `written`, and all else is made from `layout`, the truth.

    Every board is switched on at time 0. `sources` replaces firmware modules by name.
    """

    def __init__(
        self,
        written: Layout,
        layout: Layout,
        flaws: Flaws,
        placements: Sequence[Placement],
        seed: int,
        runtime: str,
        history: bool,
        sources: dict[str, str] | None,
    ) -> None:
        self.layout = layout
        self.scheduler = scheduler = Scheduler()
        self.railway = railway = Railway(layout, placements, scheduler, seed, history, flaws)
        self.faults_injected: Counter[str] = Counter()
        self.boards: dict[str, HostedBoard] = {}
        with ExitStack() as stack:
            for name in (SUPERVISOR, *(train.name for train in layout.trains)):
                config = render(board_config(written, name))
                board = HostedBoard(scheduler, config, seed=seed, runtime=runtime, sources=sources)
                self.boards[name] = stack.enter_context(board)
                board.power_on()
            self.close = stack.pop_all().close

        air = Air(scheduler)
        air.lose, air.corrupt = self._loses, self._delivers
        self.trackside = Trackside(self.boards[SUPERVISOR], layout, air, railway)
        self.boards[SUPERVISOR].on_power(self._supply_sensors)
        Inspector(railway, self.boards[SUPERVISOR]).start()
        self.locomotives = {
            train.name: Locomotive(self.boards[train.name], spec.board.pins, air, train)
            for spec, train in zip(layout.trains, railway.trains, strict=True)
        }
        chance = stream(seed, "air")
        self.receptions = {
            train.name: Reception(train, scheduler, chance, self.faults_injected)
            for train in railway.trains
        }
        self._reception_of: dict[Radio, Reception] = {
            locomotive.radios[0]: self.receptions[name]
            for name, locomotive in self.locomotives.items()
        }
        self._reach_of: dict[Radio, Reach] = {
            radio: Reach(site, railway.track)
            for radio, site in zip(self.trackside.radios, layout.radio.sites, strict=False)
        }

    def _supply_sensors(self, powered: bool) -> None:
        for sensor in self.railway.sensors:
            sensor.set_powered(powered)

    def _loses(self, sender: Radio, receiver: Radio) -> bool:
        if reception := self._reception_of.get(receiver):
            return reception.loses_packet(self._reach_of.get(sender))
        if reception := self._reception_of.get(sender):
            return reception.loses_packet(self._reach_of.get(receiver))
        return False

    def _delivers(self, sender: Radio, receiver: Radio, payload: bytes) -> bytes:
        reception = self._reception_of.get(receiver) or self._reception_of.get(sender)
        return reception.received(payload) if reception else payload
