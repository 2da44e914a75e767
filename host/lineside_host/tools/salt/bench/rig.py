"""Wires a hosted SAL/T board to its train, its panel, its two modems and a control centre."""

import random
import secrets
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, Self

from boards.salt import pins
from boards.salt.centre import messages
from lineside_host.compiler.config import render
from lineside_host.deploy.salt.config import board_config
from lineside_host.deploy.salt.unit import Unit
from lineside_host.errors import Failure
from lineside_host.files.address import Address
from lineside_host.mocks import PCF8574, HostedBoard, Scheduler
from lineside_host.tools.mqtt.broker import embedded_broker
from lineside_host.tools.salt.bench.display import Display
from lineside_host.tools.salt.bench.modem import Modem
from lineside_host.tools.salt.bench.network import Network
from lineside_host.tools.salt.bench.train import Tachometer, Teloc, Train
from lineside_host.tools.salt.centre import Centre, Order

TICK_S = 0.01

_RESET_S = 0.105


class Rig:
    """A context manager; the board is off until `board.power_on()`.

    Without a `key` the unit gets a serial number and a key for this run alone, so that it cannot
    be taken for a real unit on a shared broker. Without a `broker` it gets an embedded one.
    """

    def __init__(
        self,
        unit: Unit,
        broker: Address | None = None,
        *,
        key: bytes | None = None,
        runtime: str = "cpython",
        seed: int = 1,
    ) -> None:
        self.serial = unit.serial if key else f"bench-{secrets.token_hex(4)}"
        self.key = key or secrets.token_bytes(messages.KEY_BYTES)
        self.scheduler = Scheduler()
        self.mode = "testing"  # as the console last said
        self.watchers: list[Callable[[], None]] = []  # called at every tick
        with ExitStack() as stack:
            broker = broker or stack.enter_context(embedded_broker())
            self.network = stack.enter_context(Network(broker, self.serial))
            # The login goes to the bench's own broker, which the unit file's is not meant for.
            config = board_config(replace(unit, serial=self.serial, broker=broker), self.key)
            # The hardware draws its jitter from its name, so that must not be the run's serial.
            hardware = render(config | {"NAME": "salt"})
            sources = {"lineside_config": render(config)}
            self.board = stack.enter_context(
                HostedBoard(self.scheduler, hardware, seed=seed, runtime=runtime, sources=sources)
            )
            self._wire(unit, random.Random(seed))
            self._stack = stack.pop_all()
        self.centre = Centre(self.serial, self.key, self.network.publish)
        self.scheduler.after(0, self._tick)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self._stack.close()

    @property
    def now_s(self) -> float:
        return self.scheduler.now_s

    def is_on(self, expander_bit: int) -> bool:
        """Whether a lamp, the buzzer or another of the expander's outputs is on."""
        return not self.expander.latch & expander_bit

    def run(self, seconds: float) -> None:
        self.scheduler.run(seconds)
        if self.board.crashes:
            raise Failure(f"The firmware crashed:\n{self.board.crashes[0]}")

    def run_until(self, condition: Callable[[], object], limit_s: float) -> float:
        """Returns the time that it took."""
        start_s = self.now_s
        while not condition():
            if self.now_s > start_s + limit_s:
                raise Failure(f"The unit did not do its part within {limit_s:g} simulated seconds.")
            self.run(TICK_S)
        return self.now_s - start_s

    def deliver(self, order: Order) -> Order:
        """Have the centre give an order, and run until the unit has answered it."""
        self.centre.give(order)
        self.run_until(lambda: order.accepted_s is not None or order.refusal, 120)
        return order

    def _wire(self, unit: Unit, chance: random.Random) -> None:
        board, at = self.board, unit.pins
        self.train = Train(board, at)
        self.teloc = Teloc(board, at, chance)
        self.tachometer = Tachometer(board, at["tachometer"], unit.pulse_um)
        self.expander = PCF8574(board, pins.EXPANDER_ADDRESS, sda=at["i2c_sda"], scl=at["i2c_scl"])
        self.display = Display()
        board.i2c(at["i2c_sda"], at["i2c_scl"]).chips[pins.DISPLAY_ADDRESS] = self.display
        self.modems = [
            Modem(carrier.apn, self.network, lambda: self.train.speed_kmh)
            for carrier in unit.carriers
        ]
        self._reset_s = 0.0
        self._modem_uart = board.uart(at["modem_tx"], at["modem_rx"])
        self._modem_uart.listen(lambda data: self._selected.hear(data))
        board.console.listen(self._note_mode)

    @property
    def _selected(self) -> Modem:
        return self.modems[self.is_on(pins.MODEM_B)]

    def _note_mode(self, message: dict[str, Any]) -> None:
        if message.get("event") == "mode":
            self.mode = message["mode"]

    def _tick(self) -> None:
        self.scheduler.after(round(TICK_S * 1e6), self._tick)
        now_s = self.now_s
        if not self.board.running:
            self.mode = "testing"
        self.train.move(TICK_S)
        self.teloc.step(now_s, self.train.speed_kmh)
        self.tachometer.step(TICK_S, self.train.speed_kmh)
        self._reset_s = self._reset_s + TICK_S if self.is_on(pins.MODEM_RESET) else 0
        if self._reset_s > _RESET_S:
            self._selected.reset()
        for modem in self.modems:
            if (said := modem.step(now_s)) and modem is self._selected:
                self._modem_uart.send(said)
        while self.network.reports:
            self.centre.hear(self.network.reports.pop(0), now_s)
        self.centre.step(now_s)
        for watcher in self.watchers:
            watcher()
