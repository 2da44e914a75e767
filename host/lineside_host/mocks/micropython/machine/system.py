"""The processor's own part of `machine`: resets, sleep, its clock, and raw memory."""

import errno
from typing import Any

from lineside_host.mocks.common import left_out, whole
from lineside_host.mocks.hardware import Hardware

_WATCHDOG_ENABLE = 1 << 30
_CLEAR_ALIAS = 0x3000
_USB_SOF_RD = 0x50110048
_CLOCK_RANGE_HZ = (16_000_000, 300_000_000)


def is_rp2350(hardware: Hardware) -> bool:
    return hardware.chip.kind.startswith("pico2")


class Processor:
    """Each public name here is one of `machine`'s."""

    PWRON_RESET, WDT_RESET = 1, 3

    def __init__(self, hardware: Hardware) -> None:
        self._hardware = hardware
        rp2_hz = 150_000_000 if is_rp2350(hardware) else 125_000_000
        self._hz = rp2_hz if hardware.chip.family == "rp2" else 160_000_000

    def reset(self) -> None:
        self._hardware.check_alive()
        self._hardware.restart()
        if self._hardware.interrupts.in_callback:
            self._hardware.check_alive()

    soft_reset = reset

    def reset_cause(self) -> int:
        """The rp2 resets itself with its watchdog, so `reset` counts as that."""
        return self.WDT_RESET if self._hardware.restarted else self.PWRON_RESET

    def unique_id(self) -> bytes:
        return self._hardware.unique_id

    def freq(self, hz: int | None = None, _peripheral_hz: int | None = None, /) -> int | None:
        if hz is None:
            return self._hz
        if not _CLOCK_RANGE_HZ[0] <= whole(hz) <= _CLOCK_RANGE_HZ[1]:
            raise ValueError("cannot change frequency")
        self._hz = hz
        return None

    def idle(self) -> None:
        self._hardware.await_event()

    def lightsleep(self, duration_ms: int | None = None, /) -> None:
        """With no duration, sleep until an interrupt."""
        hardware = self._hardware
        if duration_ms is not None:
            hardware.sleep_us(whole(duration_ms) * 1000)
            return
        served = hardware.interrupts.served
        while hardware.interrupts.served == served:
            hardware.await_event()

    def deepsleep(self, duration_ms: int | None = None, /) -> None:
        self.lightsleep(duration_ms)
        self.reset()

    def disable_irq(self) -> int:
        self._hardware.check_alive()
        return int(self._hardware.interrupts.hold(True))

    def enable_irq(self, state: int, /) -> None:
        self._hardware.interrupts.hold(bool(whole(state)))


class Memory:
    """`mem8`, `mem16` and `mem32`: the words in `board.memory`, and two registers of the rp2.

    Those are the watchdog's switch, and the number of the last USB frame.
    """

    def __init__(self, hardware: Hardware, size: int) -> None:
        self._hardware = hardware
        self._size = size
        self._mask = (1 << 8 * size) - 1

    def __getitem__(self, address: int, /) -> int:
        self._hardware.note_poll()
        if address == _USB_SOF_RD and self._hardware.chip.family == "rp2":
            return self._hardware.usb_frame() & self._mask
        word, shift = self._locate(address)
        value = self._hardware.memory[word] >> shift & self._mask
        return value - (value >> 31 << 32)  # `mem32` is signed.

    def __setitem__(self, address: int, value: Any, /) -> None:
        hardware = self._hardware
        control = 0x400D8000 if is_rp2350(hardware) else 0x40058000
        if hardware.chip.family == "rp2" and address == control + _CLEAR_ALIAS:
            if value & _WATCHDOG_ENABLE:
                hardware.watchdog.stop()
            return
        word, shift = self._locate(address)
        kept = hardware.memory[word] & ~(self._mask << shift)
        hardware.memory[word] = kept | (whole(value) & self._mask) << shift

    def _locate(self, address: int) -> tuple[int, int]:
        if whole(address) % self._size:
            raise ValueError(f"address {address:08x} is not aligned to {self._size} bytes")
        word = address & ~3
        if word not in self._hardware.memory:
            hint = f"the register at {address:#x}; give it a value in board.memory"
            raise OSError(errno.EFAULT, left_out(hint))
        return word, address % 4 * 8
