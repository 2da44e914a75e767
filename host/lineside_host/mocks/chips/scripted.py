"""Devices that a test describes in a few lines: I2C registers, and SPI and UART replies.

A device wires itself to a board, in place of any other of these at the same address or pins.
"""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from lineside_host.mocks.buses import default_miso
from lineside_host.mocks.hardware import Hardware
from lineside_host.mocks.pins import Pin

Register = int | bytes | Callable[[], int | bytes]
Answer = bytes | list[bytes] | Callable[[], bytes]
Replies = Mapping[bytes, Answer] | Callable[[bytes], bytes | None]


class I2cDevice:
    """A write's first bytes choose a register, and reads and writes go on from there.

    A register holds a number, which is `width` bytes long with the high byte first; or bytes, of
    any length; or a function that gives either, and then it is read-only. Any other reads as 0.
    Bits of a register's address outside `mask` are ignored. With no `address_bits`, every read
    starts at register 0, and writes are only recorded.
    """

    max_hz = 1_000_000

    def __init__(
        self,
        board: Hardware,
        address: int,
        registers: Mapping[int, Register] | None = None,
        *,
        sda: int,
        scl: int,
        width: int = 1,
        address_bits: int = 8,
        mask: int = -1,
    ) -> None:
        if not 0 <= address < 0x80:
            raise ValueError(f"an I2C address has 7 bits; try {address >> 1:#x} for {address:#x}")
        self.registers = dict(registers or {})
        self.writes: list[bytes] = []  # each whole, with its register's address
        self._width = width
        self._address_bytes = address_bits // 8
        self._mask = mask
        self._pointer = 0
        self._listeners: list[Callable[[int, Any], object]] = []
        self._chips = board.i2c(sda, scl).chips
        self._address = address
        self.responding = True

    @property
    def responding(self) -> bool:
        """Clear it, and the device is as if unplugged."""
        return self._chips.get(self._address) is self

    @responding.setter
    def responding(self, responding: bool) -> None:
        if responding:
            self._chips[self._address] = self
        elif self.responding:
            del self._chips[self._address]

    def listen(self, listener: Callable[[int, Any], object]) -> None:
        """Call `listener(register, value)` after each write to a register."""
        self._listeners.append(listener)

    def i2c_read(self, size: int) -> bytes:
        data, register = b"", self._pointer
        while len(data) < size:
            value = self.registers.get(register, 0)
            value = value() if callable(value) else value
            if isinstance(value, int):
                value = value.to_bytes(self._width, signed=value < 0)
            data += value
            register += 1
        # Chips with byte registers read on from where they were. Others read the same one again.
        if self._address_bytes and register - self._pointer == size:
            self._pointer = register
        return data[:size]

    def i2c_write(self, data: bytes) -> None:
        if not data:
            return
        self.writes.append(data)
        if not self._address_bytes:
            return
        register = self._pointer = int.from_bytes(data[: self._address_bytes]) & self._mask
        data = data[self._address_bytes :]
        while data:
            old = self.registers.get(register, 0)
            size = len(old) or 1 if isinstance(old, bytes) else self._width
            part, data = data[:size], data[size:]
            value = part + old[len(part) :] if isinstance(old, bytes) else int.from_bytes(part)
            if not callable(old):
                self.registers[register] = value
            for listener in self._listeners:
                listener(register, value)
            register += 1


def _answer(replies: Replies, heard: bytes, anywhere: bool) -> bytes | None:
    """The answer to a command that is all of what was heard, or with `anywhere`, its end."""
    if callable(replies):
        return replies(heard)
    for command, answer in replies.items():
        if heard.endswith(command) if anywhere else heard == command:
            if isinstance(answer, list):  # They are given in turn, and the last one repeats.
                return answer.pop(0) if len(answer) > 1 else answer[0]
            return answer() if callable(answer) else answer
    return None


def _replace(board: Hardware, place: object, remove: Callable[[], object]) -> None:
    board.fitted.pop(place, lambda: None)()
    board.fitted[place] = remove


class SpiDevice:
    """Answers each frame, which is what passes while `cs` is low, or with no `cs` in one call.

    `replies` maps a frame's first bytes to those that the device sends next. Or it is a function
    that is given the frame after each byte, until it returns an answer. Or it is a list with a
    reply for each frame, sent from the frame's first byte. At other times the device sends zeros.
    """

    def __init__(
        self,
        board: Hardware,
        replies: Replies | list[bytes] | None = None,
        *,
        sck: int,
        mosi: int,
        miso: int | None = None,
        cs: int | None = None,
        modes: Iterable[int] = (0, 1, 2, 3),
    ) -> None:
        self.replies = {} if replies is None else replies
        self.writes: list[bytes] = []  # what the board sent, by frame
        self.spi_modes = tuple(modes)
        self._wires = board.spi(sck, mosi, default_miso(sck) if miso is None else miso)
        self._select = None if cs is None else board.pin(cs)
        self._new_frame = True
        self._heard = b""
        self._outgoing: deque[int] = deque()
        _replace(board, ("spi", sck, cs), self._remove)
        if self._select is not None:
            self._select.listen(self._on_select)
        self._set_selected(self._select is None or self._select.output == 0)

    def transfer(self, data: bytes) -> bytes:
        replies = self.replies
        if self._new_frame:
            self._new_frame = self._select is None
            self.writes.append(b"")
            if isinstance(replies, list):
                self._outgoing = deque(replies.pop(0) if replies else b"")
        self.writes[-1] += data
        reply = bytearray()
        for byte in data:
            if self._outgoing:
                reply.append(self._outgoing.popleft())
                continue
            reply.append(0)
            if replies and not isinstance(replies, list):
                self._heard += bytes([byte])
                if answer := _answer(replies, self._heard, anywhere=self._select is None):
                    self._heard, self._outgoing = b"", deque(answer)
        return bytes(reply)

    def _on_select(self, pin: Pin) -> None:
        self._new_frame, self._heard = True, b""
        self._outgoing.clear()
        self._set_selected(pin.output == 0)

    def _set_selected(self, selected: bool) -> None:
        others = [chip for chip in self._wires.selected if chip is not self]
        self._wires.selected[:] = [*others, self] if selected else others

    def _remove(self) -> None:
        self._set_selected(False)
        if self._select is not None:
            self._select.unlisten(self._on_select)


class UartDevice:
    """Answers commands on the board's pins `tx` and `rx`, each after `delay_ms`.

    `replies` maps a command to its answer. Or it is a function that is given, after each byte, all
    that has come since its last answer.
    """

    def __init__(
        self,
        board: Hardware,
        replies: Replies | None = None,
        *,
        tx: int,
        rx: int,
        delay_ms: float = 0,
    ) -> None:
        self.replies = {} if replies is None else replies
        self.received = b""  # all that the board has sent
        self.delay_ms = delay_ms
        self._scheduler = board.scheduler
        self._uart = board.uart(tx, rx)
        self._heard = b""
        self._fitted = True
        _replace(board, ("uart", tx), lambda: setattr(self, "_fitted", False))
        self._uart.listen(self._hear)

    def send(self, data: bytes) -> None:
        self._uart.send(data)

    def _hear(self, data: bytes) -> None:
        if not self._fitted:
            return
        self.received += data
        for byte in data:
            self._heard += bytes([byte])
            if (answer := _answer(self.replies, self._heard, anywhere=True)) is not None:
                self._heard = b""
                self._scheduler.after(round(self.delay_ms * 1000), partial(self.send, answer))
