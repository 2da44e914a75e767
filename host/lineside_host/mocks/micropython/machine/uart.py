"""`UART`. The far end always has the board's speed and framing, and flow control never stops it."""

from typing import Any

from lineside_host.mocks.clock import Event
from lineside_host.mocks.common import POLLIN, POLLOUT, LeftOut, as_bytes, integer, whole
from lineside_host.mocks.interrupts import Irq
from lineside_host.mocks.micropython.machine.pins import OnPins
from lineside_host.mocks.serial import take

# TX and RX, by port and bus.
_DEFAULT_PINS = {"rp2": {0: (0, 1), 1: (4, 5)}, "esp32": {1: (10, 9), 2: (17, 16)}}
_FIFO_BYTES = 32
_REFILL_BYTES = 28  # The rp2 tops its transmit FIFO up when this many have gone.
_BUFFER_BYTES = (32, 32766)
_BYTE_BITS = 10
_BREAK_BITS = 13
_IDLE_BITS = 32  # of silence, after which the rp2 reports that a message has ended
_UNSET = -1
_SENT, _RECEIVED = range(2)  # the causes of interrupts


class UART(OnPins):
    INV_TX, INV_RX = 1, 2
    CTS, RTS = 1, 2
    IRQ_TXIDLE, IRQ_RXIDLE, IRQ_BREAK = 32, 64, 512

    def __init__(self, id: int, *arguments: Any, **options: Any) -> None:
        self._id = id
        self._baud, self._bits, self._parity, self._stop = 115200, 8, None, 1
        self._txbuf = self._rxbuf = 256
        self._timeout_ms = self._timeout_char_ms = 0
        self._irq = Irq(self._hardware.interrupts, self, (self.IRQ_TXIDLE, self.IRQ_RXIDLE))
        self._idle_events: dict[int, Event] = {}  # by cause
        UART.init(self, *arguments, **options)
        self._hardware.interrupts.on_hold.append(self._on_hold)
        self._hardware.at_reset.append(lambda: self._irq.trigger(0))

    def init(
        self,
        baudrate: int = _UNSET,
        bits: int = _UNSET,
        parity: int | None = _UNSET,
        stop: int = _UNSET,
        *,
        tx: Any = None,
        rx: Any = None,
        cts: Any = None,
        rts: Any = None,
        timeout: int = _UNSET,
        timeout_char: int = _UNSET,
        invert: int = _UNSET,
        flow: int = _UNSET,
        txbuf: int = _UNSET,
        rxbuf: int = _UNSET,
    ) -> None:
        defaults = _DEFAULT_PINS[self._hardware.chip.family]
        tx, rx = self._pins = self._bus_pins(self._id, defaults, UART_TX=tx, UART_RX=rx)
        integer(invert, "invert", _UNSET, self.INV_TX | self.INV_RX)
        integer(flow, "flow", _UNSET, self.CTS | self.RTS)
        self._baud = baudrate if whole(baudrate) > 0 else self._baud
        self._bits = bits if whole(bits) > 0 else self._bits
        self._parity = self._parity if parity == _UNSET else parity
        self._stop = stop if whole(stop) > 0 else self._stop
        self._txbuf = _buffer_bytes(txbuf, "txbuf", self._txbuf)
        self._rxbuf = _buffer_bytes(rxbuf, "rxbuf", self._rxbuf)
        self._timeout_ms = timeout if whole(timeout) >= 0 else self._timeout_ms
        timeout_char = timeout_char if whole(timeout_char) >= 0 else self._timeout_char_ms
        self._timeout_char_ms = max(timeout_char, _BREAK_BITS * 1000 // self._baud + 1)
        self._uart = self._hardware.uart(tx, rx)
        self._uart.open(self._baud, self._rxbuf)

    def deinit(self) -> None:
        self.flush()
        self._irq.trigger(0)
        self._uart.reset()

    def any(self) -> int:
        self._hardware.note_poll()
        return len(self._uart.received)

    def read(self, size: int | None = None, /) -> bytes | None:
        return self._read(size, line=False)

    def readline(self, size: int | None = None, /) -> bytes | None:
        return self._read(size, line=True)

    def readinto(self, buffer: Any, limit: int | None = None, /) -> int | None:
        size = len(buffer) if limit is None else min(limit, len(buffer))
        if len(self._uart.received) >= size:
            return take(self._uart.received, buffer, size)
        return take(bytearray(self._read(size, line=False) or b""), buffer) or None

    def write(self, data: Any, limit: int | None = None, /) -> int | None:
        """On the rp2, what has found no room by the timeout is not sent."""
        self._hardware.check_alive()
        data = as_bytes(data)[:limit]
        if self._uart.baud is None or not data:
            return len(data)
        wire, room = self._uart.outgoing, self._txbuf + _FIFO_BYTES
        patience_us = (max(self._timeout_ms, self._timeout_char_ms) + 1) * 1000
        if self._hardware.chip.family == "rp2" and self._time_us(_REFILL_BYTES) > patience_us:
            data = data[: max(0, room - int(wire.wait_us(0, self._baud) / self._time_us(1)))]
        wire.send(data, self._baud)
        if self._irq.mask:
            self._when_idle(_SENT, wire.wait_us(0, self._baud))
        if wait_us := wire.wait_us(room, self._baud):
            self._hardware.stall_us(wait_us)
        return len(data) or None

    def txdone(self) -> bool:
        self._hardware.note_spin()
        return not self._uart.outgoing.wait_us(0, self._baud)

    def flush(self) -> None:
        if wait_us := self._uart.outgoing.wait_us(0, self._baud):
            self._hardware.stall_us(wait_us)

    def sendbreak(self) -> None:
        """The far end reads a break as a zero byte, as a computer's serial port does."""
        self.write(b"\0")
        self._hardware.stall_us(_BREAK_BITS * 10**6 // self._baud + 1)

    def irq(self, handler: Any = ..., trigger: int = 0, hard: bool = False) -> Irq:
        if handler is not ...:
            if trigger & ~(self.IRQ_TXIDLE | self.IRQ_RXIDLE | self.IRQ_BREAK):
                raise ValueError(f"trigger {trigger:#06x} unsupported")
            if trigger == self.IRQ_BREAK:
                LeftOut("breaks that arrive at a UART")()
            self._irq.handler, self._irq.mask, self._irq.hard = handler, trigger, hard
            self._uart.on_receive = self._on_receive
        return self._irq

    def events(self) -> int:
        full = self._uart.outgoing.wait_us(self._txbuf + _FIFO_BYTES - 1, self._baud)
        return (POLLIN if self._uart.received else 0) | (0 if full else POLLOUT)

    def __repr__(self) -> str:
        tx, rx = self._pins
        return (
            f"UART({self._id}, baudrate={self._baud}, bits={self._bits}, parity={self._parity}, "
            f"stop={self._stop}, tx={tx}, rx={rx}, txbuf={self._txbuf}, rxbuf={self._rxbuf}, "
            f"timeout={self._timeout_ms}, timeout_char={self._timeout_char_ms})"
        )

    def _read(self, size: int | None, line: bool) -> bytes | None:
        """Wait `timeout` for the first byte, and `timeout_char` for each of the others."""
        received, data = self._uart.received, bytearray()
        wanted = float("inf") if size is None or size < 0 else size
        left_us = (self._timeout_ms + 1) * 1000
        while len(data) < wanted and not (line and data.endswith(b"\n")):
            if received:
                data.append(received.pop(0))
                left_us = (self._timeout_char_ms + 1) * 1000
            elif left_us > 0:
                # The mock's bytes come in bursts, where the real line would have had no gap.
                arriving = self._uart.arriving
                waited_us = self._hardware.await_event(left_us)
                left_us -= 1 if arriving else waited_us
            else:
                return bytes(data) or None
        return bytes(data)

    def _time_us(self, size: int) -> float:
        return size * _BYTE_BITS * 1e6 / self._baud

    def _on_receive(self) -> None:
        if not self._uart.arriving:
            self._when_idle(_RECEIVED, _IDLE_BITS * 10**6 // self._baud)

    def _when_idle(self, cause: int, delay_us: int) -> None:
        scheduler = self._hardware.scheduler
        scheduler.cancel(self._idle_events.get(cause))
        self._idle_events[cause] = scheduler.after(delay_us, lambda: self._irq.fire(cause))

    def _on_hold(self, held: bool) -> None:
        """With no interrupt to empty it, the FIFO is all the room that there is."""
        if self._uart.baud == self._baud:
            waiting = len(self._uart.received)
            self._uart.open(
                self._baud, waiting + _FIFO_BYTES if held else max(self._rxbuf, waiting)
            )


def _buffer_bytes(size: int, name: str, current: int) -> int:
    least, most = _BUFFER_BYTES
    if whole(size) > most:
        raise ValueError(f"{name} too large")
    return max(size, least) if size > 0 else current
