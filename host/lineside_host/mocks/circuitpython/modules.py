"""CircuitPython's modules: the microcontroller itself, its console, and Wi-Fi."""

import errno
import traceback
from collections.abc import Callable
from enum import Enum
from functools import partial
from types import SimpleNamespace
from typing import Any

from lineside_host.mocks import common
from lineside_host.mocks.circuitpython import peripherals
from lineside_host.mocks.common import POLLIN, Peripheral, as_bytes
from lineside_host.mocks.flash import NVM_BYTES, PAGE_BYTES, PAGE_US
from lineside_host.mocks.hardware import Halted, Hardware
from lineside_host.mocks.serial import take

_WATCHDOG_LIMIT_S = 8

WatchDogMode = Enum("WatchDogMode", "RAISE RESET")
ResetReason = Enum("ResetReason", "POWER_ON BROWNOUT SOFTWARE RESET_PIN WATCHDOG UNKNOWN")


class Nvm(Peripheral):
    """One flash sector. Writing to any byte that is not erased first erases them all."""

    def __len__(self) -> int:
        return NVM_BYTES

    def __getitem__(self, where: slice, /) -> bytearray:
        return self._hardware.flash.nvm[where]

    def __setitem__(self, where: slice, data: Any, /) -> None:
        hardware, memory = self._hardware, self._hardware.flash.nvm
        hardware.check_alive()
        start, end, _ = where.indices(NVM_BYTES)
        if len(data) != end - start:
            raise ValueError("Slice and value different lengths.")
        image = bytearray(memory)
        image[start:end] = as_bytes(data)
        if memory[start:end].strip(b"\xff"):
            self._change(0, b"\xff" * NVM_BYTES, hardware.flash.erase, hardware.flash.erase_us)
            start, end = 0, NVM_BYTES
        for page in range(start - start % PAGE_BYTES, end, PAGE_BYTES):
            program = partial(hardware.flash.program, PAGE_BYTES)
            self._change(page, image[page : page + PAGE_BYTES], program, PAGE_US)

    def _change(
        self, start: int, target: bytes | bytearray, wait: Callable[[], None], duration_us: int
    ) -> None:
        """If this is cut short, each bit has changed or not by chance, the likelier the later."""
        hardware, memory = self._hardware, self._hardware.flash.nvm
        began_us = hardware.scheduler.now_us
        try:
            wait()
        except Halted:
            done = (hardware.scheduler.now_us - began_us) / duration_us
            for index, byte in enumerate(target, start):
                changed = sum((hardware.chance.random() < done) << bit for bit in range(8))
                memory[index] ^= (memory[index] ^ byte) & changed
            raise
        memory[start : start + len(target)] = target


class WatchDogTimer(Peripheral):
    timeout = 0.0
    _mode: WatchDogMode | None = None

    @property
    def mode(self) -> WatchDogMode | None:
        return self._mode

    @mode.setter
    def mode(self, mode: WatchDogMode | None) -> None:
        self._hardware.check_alive()
        if mode is WatchDogMode.RAISE:
            raise NotImplementedError
        if mode is None:
            self._hardware.watchdog.stop()
        elif 0 < self.timeout <= _WATCHDOG_LIMIT_S:
            self._hardware.watchdog.start(int(self.timeout * 1000))
        else:
            raise ValueError(f"timeout must be above 0 and at most {_WATCHDOG_LIMIT_S}")
        self._mode = mode

    def feed(self) -> None:
        self._hardware.watchdog.feed()


class Serial(Peripheral):
    """`usb_cdc.console`. Any timeout but 0 is taken as a wait with no end."""

    timeout: float | None = 1
    write_timeout: float | None = None

    def readinto(self, buffer: Any, /) -> int:
        typed = self._hardware.console.typed
        while self.timeout != 0 and len(typed) < len(buffer):
            self._hardware.stall_us(1000)
        return take(typed, buffer) if typed else 0

    def write(self, data: Any, /) -> int:
        self._hardware.check_alive()
        data = as_bytes(data)
        sent = self._hardware.console.write(data)
        while self.write_timeout != 0 and sent < len(data):
            self._hardware.stall_us(1000)
            sent += self._hardware.console.write(data[sent:])
        return sent


class Radio(Peripheral):
    def connect(self, ssid: str, password: str, *, timeout: float = 8) -> None:
        wifi = self._hardware.wifi
        wifi.join(ssid, password)
        self._hardware.stall_us(wifi.JOIN_US)
        if not wifi.joined:
            self._hardware.stall_us(int(timeout * 1e6) - wifi.JOIN_US)
            raise ConnectionError("No network with that ssid")

    @property
    def ipv4_address(self) -> str | None:
        return self._hardware.wifi.ADDRESS if self._hardware.wifi.joined else None


class Socket(common.Socket):
    def events(self) -> int:
        """One that listens polls as readable whether or not anyone has called."""
        return POLLIN if self._port is not None else super().events()

    def recv_into(self, buffer: Any, /) -> int:
        if self._connection is None:
            raise OSError(errno.ENOTCONN, "ENOTCONN")
        self._wait()
        if not self.events() & POLLIN:
            raise OSError(errno.EAGAIN, "EAGAIN")
        return take(self._connection.received, buffer)


def _microcontroller_module(hardware: Hardware) -> SimpleNamespace:
    def reset() -> None:
        hardware.check_alive()
        hardware.restart()

    # The rp2 resets itself with its watchdog, so `reset` counts as that.
    reason = ResetReason.WATCHDOG if hardware.restarted else ResetReason.POWER_ON
    chip = hardware.chip
    numbers = [*chip.gpios, *(number for number, (_, jobs) in chip.limited.items() if jobs)]
    return SimpleNamespace(
        Pin=peripherals.Pin,
        pin=SimpleNamespace(**{f"GPIO{number}": peripherals.Pin(number) for number in numbers}),
        nvm=Nvm.for_board(hardware)(),
        watchdog=WatchDogTimer.for_board(hardware)(),
        reset=reset,
        delay_us=hardware.sleep_us,
        cpu=SimpleNamespace(reset_reason=reason),
        ResetReason=ResetReason,
    )


def circuitpython_modules(hardware: Hardware) -> dict[str, Any]:
    claimed: set[str] = set()

    def module(*classes: type[Peripheral], **names: object) -> SimpleNamespace:
        bound = {kind.__name__: kind.for_board(hardware, _claimed=claimed) for kind in classes}
        return SimpleNamespace(**bound, **names)

    def sleep(seconds: float, /) -> None:
        hardware.sleep_us(round(seconds * 1e6))

    microcontroller = _microcontroller_module(hardware)
    board_pins = {f"GP{pin.number}": pin for pin in vars(microcontroller.pin).values()}
    serial = Serial.for_board(hardware)
    modules = common.common_modules(hardware, serial().write)
    modules["builtins"].open = _no_files
    modules |= {
        "bitbangio": module(I2C=peripherals.BitBangedI2C.for_board(hardware, _claimed=claimed)),
        "board": SimpleNamespace(**board_pins),
        "busio": module(peripherals.SPI, peripherals.I2C, peripherals.UART),
        "countio": module(peripherals.Counter, Edge=peripherals.Edge),
        "digitalio": module(
            peripherals.DigitalInOut, Direction=peripherals.Direction, Pull=peripherals.Pull
        ),
        "microcontroller": microcontroller,
        "pwmio": module(peripherals.PWMOut),
        "rotaryio": module(peripherals.IncrementalEncoder),
        "supervisor": module(
            ticks_ms=hardware.ticks_ms,
            runtime=SimpleNamespace(autoreload=True),
            status_bar=SimpleNamespace(console=True),
        ),
        "sys": module(implementation=SimpleNamespace(name="circuitpython")),
        "time": module(
            sleep=sleep,
            monotonic=lambda: hardware.clock.read_us() / 1e6,
            monotonic_ns=lambda: hardware.clock.read_us() * 1000,
        ),
        "traceback": module(format_exception=traceback.format_exception),
        "usb_cdc": module(console=serial()),
        "watchdog": module(WatchDogMode=WatchDogMode),
    }
    if hardware.chip.wifi:
        pool = module(AF_INET=2, SOCK_STREAM=1, SOL_SOCKET=0xFFF, SO_REUSEADDR=4)
        pool.socket = Socket.for_board(hardware)
        modules["socketpool"] = module(SocketPool=lambda _radio: pool)
        modules["wifi"] = module(radio=Radio.for_board(hardware)())
    return modules


def _no_files(_path: str, mode: str = "r") -> None:
    """The drive belongs to the computer, and holds nothing but the program."""
    raise OSError(errno.ENOENT if mode.startswith("r") else errno.EROFS, "no such writable file")
