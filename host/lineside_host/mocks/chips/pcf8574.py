"""The PCF8574 I2C expander: eight weakly pulled-up pins, and an open-drain interrupt line."""

import errno
from collections.abc import Callable

from lineside_host.mocks.hardware import Hardware


class PCF8574:
    """Wires itself to a board, and shares its supply, so `latch` outlives a reset of the board.

    Replace `lose_interrupt` (asked at each change of an input) or `fail` (asked at each
    transfer) to inject faults.
    """

    max_hz = 100_000

    def __init__(
        self, board: Hardware, address: int, *, sda: int, scl: int, interrupt: int | None = None
    ) -> None:
        self.latch = 0xFF  # as last written: a 0 bit sinks current
        self.lose_interrupt: Callable[[], bool] = lambda: False
        self.fail: Callable[[], bool] = lambda: False
        self._board = board
        self._interrupt = None if interrupt is None else board.pin(interrupt)
        self._held_low = 0
        self._last_seen = 0xFF
        self._listeners: list[Callable[[int], object]] = []
        board.i2c(sda, scl).chips[address] = self
        board.on_power(lambda _powered: self._set_latch(0xFF))

    @property
    def levels(self) -> int:
        return self.latch & ~self._held_low

    def drive(self, bit: int, level: int | None) -> None:
        """Pull a pin low from outside with 0. With 1 or None, it rises if its latch allows."""
        before = self.levels
        self._held_low = self._held_low & ~(1 << bit) | (level == 0) << bit
        if self.levels != before:
            if self.lose_interrupt():
                self._last_seen = self.levels
            self._signal()

    def listen(self, listener: Callable[[int], object]) -> None:
        """Call `listener(latch)` after each change of the outputs."""
        self._listeners.append(listener)

    def i2c_read(self, size: int) -> bytes:
        self._acknowledge()
        self._clear_interrupt()
        return bytes([self._last_seen]) * size

    def i2c_write(self, data: bytes) -> None:
        self._acknowledge()
        for byte in data:
            self._set_latch(byte)

    def _acknowledge(self) -> None:
        if self.fail():
            raise OSError(errno.EIO, "EIO")

    def _set_latch(self, byte: int) -> None:
        changed, self.latch = byte != self.latch, byte
        self._clear_interrupt()
        if changed:
            for listener in self._listeners:
                listener(byte)

    def _clear_interrupt(self) -> None:
        self._last_seen = self.levels
        self._signal()

    def _signal(self) -> None:
        if self._interrupt is not None:
            self._interrupt.pull_low(self, self._board.powered and self.levels != self._last_seen)
