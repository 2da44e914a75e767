"""A microcontroller's hardware, which the mocked modules of both firmwares work upon."""

import random
from collections.abc import Callable
from dataclasses import dataclass, field

from lineside_host.layout.hardware.chips import CHIPS, Job
from lineside_host.mocks.buses import I2cWires, SpiWires
from lineside_host.mocks.clock import BoardClock, Event, Scheduler
from lineside_host.mocks.pins import Pin
from lineside_host.mocks.serial import Console, Uart, Wifi

NVM_BYTES = 4096

_POLLS_PER_MS = 500


class Halted(BaseException):
    """Unwinds a program whose board has been reset or has lost power."""


@dataclass
class Flash:
    """What outlives resets and power cuts."""

    files: dict[str, bytes] = field(default_factory=dict)  # MicroPython's file system
    nvm: bytearray = field(default_factory=lambda: bytearray(b"\xff" * NVM_BYTES))
    full: bool = False  # set it, and files cannot be written


class Watchdog:
    def __init__(self, scheduler: Scheduler, bite: Callable[[], None]) -> None:
        self.timeout_ms: int | None = None  # None while it is off
        self.bites = 0
        self._scheduler = scheduler
        self._bite = bite
        self._fed_us = 0
        self._check: Event | None = None

    def start(self, timeout_ms: int) -> None:
        self.stop()
        self.timeout_ms = timeout_ms
        self.feed()
        self._look()

    def feed(self) -> None:
        self._fed_us = self._scheduler.now_us

    def stop(self) -> None:
        self.timeout_ms = None
        self._scheduler.cancel(self._check)

    def _look(self) -> None:
        due_us = self._fed_us + (self.timeout_ms or 0) * 1000
        if due_us > self._scheduler.now_us:
            self._check = self._scheduler.at(due_us, self._look)
        else:
            self.bites += 1
            self._bite()


class Hardware:
    """Pins, buses, flash and a watchdog. `HostedBoard` adds the program that runs on them."""

    def __init__(
        self, scheduler: Scheduler, name: str, kind: str, firmware: str, seed: object
    ) -> None:
        self.scheduler = scheduler
        self.name = name
        self.chip = CHIPS[kind]
        self.firmware = firmware
        self.chance = random.Random(f"{seed}/{name}")
        self.clock = BoardClock(scheduler, self.chance, firmware == "circuitpython")
        self.console = Console(self.interrupt)
        self.flash = Flash()
        self.watchdog = Watchdog(scheduler, self.reset)
        self.wifi = Wifi(scheduler)
        self.powered = False
        self.booted = False
        self.crashes: list[str] = []  # tracebacks
        self._pins: dict[int, Pin] = {}
        self._spi: dict[tuple[int, int, int], SpiWires] = {}
        self._i2c: dict[tuple[int, int], I2cWires] = {}
        self._uarts: dict[tuple[int, int], Uart] = {}
        self._power_listeners: list[Callable[[bool], object]] = []
        self._polls = 0
        self._polls_since_us = 0

    def pin(self, number: int) -> Pin:
        if number not in self._pins:
            _, jobs = self.chip.limited.get(number, ("", ()))
            if number not in self.chip.gpios and not jobs:
                raise ValueError(f"invalid pin: the {self.chip.title} has no free GPIO {number}")
            self._pins[number] = Pin(number)
        return self._pins[number]

    def spi(self, sck: int, mosi: int, miso: int) -> SpiWires:
        return self._spi.setdefault((sck, mosi, miso), SpiWires())

    def i2c(self, sda: int, scl: int) -> I2cWires:
        return self._i2c.setdefault((sda, scl), I2cWires())

    def uart(self, tx: int, rx: int) -> Uart:
        """The far end of the UART on these pins of the board."""
        return self._uarts.setdefault((tx, rx), Uart(self.scheduler))

    def on_power(self, listener: Callable[[bool], object]) -> None:
        """Call `listener(powered)` when the supply comes or goes. A reset is neither."""
        self._power_listeners.append(listener)

    def reset(self) -> None:
        """Reset the microcontroller alone: its pins float, and the chips around it carry on."""
        self.booted = False
        self.watchdog.stop()
        self.console.reset()
        self.wifi.reset()
        self.release_pins()

    def release_pins(self) -> None:
        for part in (*self._pins.values(), *self._uarts.values()):
            part.reset()

    def interrupt(self) -> None:
        """Ctrl-C."""

    # The rest is for the mocked modules.

    def check_alive(self) -> None:
        """Stop a dying program's `finally` blocks from reaching the hardware."""
        if not self.booted:
            raise Halted

    def controller(self, pins: dict[Job, int]) -> str | None:
        """The bus controller that has these pins, such as "SPI0". None where any would do."""
        self.check_alive()
        for job, number in pins.items():
            if fault := self.chip.fault(number, job, self.firmware):
                raise ValueError(f"bad pin: {self.chip.label(number)} {fault}")
        controllers = {self.chip.controller(number, job) for job, number in pins.items()}
        if len(controllers) > 1:
            raise ValueError("bad pins: they belong to different controllers")
        return controllers.pop()

    def ticks_ms(self) -> int:
        self.note_poll()
        return self.clock.read_ms()

    def note_poll(self) -> None:
        """Code takes no virtual time, unless it asks so often that it must be waiting."""
        self._polls += 1
        if self._polls > _POLLS_PER_MS:
            if self._polls_since_us == self.scheduler.now_us:
                self.stall_us(1000)
            self._polls = 0
            self._polls_since_us = self.scheduler.now_us

    def sleep_us(self, duration_us: float) -> None:
        self.stall_us(self.clock.true_sleep_us(duration_us))

    def stall_us(self, duration_us: int) -> None:
        """Let exactly this much true time pass before the caller goes on."""
        self.scheduler.run_until(self.scheduler.now_us + duration_us)

    def _set_power(self, powered: bool) -> None:
        self.powered = powered
        for listener in self._power_listeners:
            listener(powered)
