"""The nRF24L01+ radio (Nordic's product specification v1.0), with no wait and no allocation.

A master sends, and polls for the outcome. A slave listens, and queues its reply beforehand,
which rides back on the acknowledgement. At 1 Mbit/s, an exchange of 32 bytes each way takes
about 1 ms, and one that fails takes about 6 ms.
"""

from lineside import ticks
from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable

    from lineside.port.api import Output, SpiDevice

SPI_HZ = const(4000000)
ADDRESS_BYTES = const(5)
PAYLOAD_BYTES = const(32)
MAX_RETRIES = const(5)

# What became of a packet.
PENDING = const(0)
ACKED = const(1)
FAILED = const(2)  # It may have arrived all the same.
STUCK = const(3)  # The chip is missing or has locked up: call setup().

_WRITE = const(0x20)
_WRITE_PAYLOAD = const(0xA0)
_READ_WIDTH = b"\x60\x00"
_READ_PAYLOAD = b"\x61"
_WRITE_ACK_PAYLOAD = b"\xa8"
_FLUSH_TX = b"\xe1"
_FLUSH_RX = b"\xe2"

_CONFIG = const(0x00)
_EN_AA = const(0x01)
_EN_RXADDR = const(0x02)
_SETUP_AW = const(0x03)
_SETUP_RETR = const(0x04)
_RF_CH = const(0x05)
_RF_SETUP = const(0x06)
_STATUS = const(0x07)
_OBSERVE_TX = const(0x08)
_RX_ADDR_P0 = const(0x0A)
_RX_ADDR_P1 = const(0x0B)
_TX_ADDR = const(0x10)
_DYNPD = const(0x1C)
_FEATURE = const(0x1D)

_CRC_16 = const(0x0C)
_POWER_UP = const(0x02)
_RECEIVER = const(0x01)
_PIPE_0 = const(0x01)
_PIPE_1 = const(0x02)
_RETRY_AFTER_500_US = const(0x10)  # The least that leaves time for a full reply.
_DYNAMIC_ACK_PAYLOADS = const(0x06)

_NEVER_SET = const(0x80)  # In STATUS, unless MISO floats.
_FLAGS = const(0x70)
_TX_DS = const(0x20)
_MAX_RT = const(0x10)
_RX_EMPTY = const(0x0E)

_POWER_UP_MS = const(5)
_STUCK_MS = const(20)

_DOWN = const(0)
_WAKING = const(1)
_READY = const(2)


class NRF24L01:
    """Use it only while `ready()`. Addresses are five bytes, low byte first.

    `ce` is a `machine.Pin`, a function that takes the level, or a port's output.
    A slave also listens on `shared_address`, if given, where it acknowledges with no reply.
    """

    def __init__(
        self,
        device: "SpiDevice",
        ce: "Output | Callable[[int], object]",
        channel: int,
        power_dbm: int,
        address: bytes,
        master: bool,
        shared_address: "bytes | None" = None,
    ) -> None:
        self.retries = 0  # Of the last packet whose outcome is known.
        self._device = device
        self._ce = ce if callable(ce) else ce.set
        self._address = address
        self._shared_address = shared_address
        pipes = _PIPE_0 | (_PIPE_1 if shared_address else 0)
        self._config = _CRC_16 | _POWER_UP | (0 if master else _RECEIVER)
        self._settings = (
            (_FEATURE, _DYNAMIC_ACK_PAYLOADS),
            (_EN_AA, pipes),
            (_EN_RXADDR, pipes),
            (_DYNPD, pipes),
            (_SETUP_AW, ADDRESS_BYTES - 2),
            (_SETUP_RETR, _RETRY_AFTER_500_US | MAX_RETRIES),
            (_RF_CH, channel),
            (_RF_SETUP, min(max((power_dbm + 18) // 6, 0), 3) << 1),
        )
        self._command = bytearray(1)
        self._out = bytearray(2)
        self._in = bytearray(2)
        self._address_read = bytearray(ADDRESS_BYTES)
        self._stage = _DOWN
        self._since_ms = 0
        self._turn = 0
        self.setup()

    def setup(self) -> None:
        """Power the radio down. Calls of `ready()` then set it up afresh."""
        self._ce(0)
        self._exchange(_WRITE | _CONFIG, _CRC_16)
        self._stage = _DOWN

    def ready(self, now_ms: int) -> bool:
        """Take the set-up a stage further, if it is not done. It takes two steps or so."""
        if self._stage == _READY:
            return True
        if self._stage == _DOWN:
            self._configure()
            self._since_ms = now_ms
            self._stage = _WAKING
        elif ticks.diff(now_ms, self._since_ms) > _POWER_UP_MS:
            self._ce(1)  # For good: a master then sends whenever it has a payload.
            self._stage = _READY
        return self._stage == _READY

    def configured(self) -> bool:
        """False if the radio is missing or has lost its settings.

        To keep a step short, each call reads back CONFIG and one other register, in turn.
        """
        if self._exchange(_CONFIG, 0) != self._config:
            return False
        turn = self._turn = (self._turn + 1) % (len(self._settings) + 1)
        if turn < len(self._settings):
            return self._exchange(self._settings[turn][0], 0) == self._settings[turn][1]
        return self._read_address() == self._address

    def send(self, address: bytes, payload: bytearray, now_ms: int) -> None:
        """Master: start sending. Have the outcome of one packet before sending the next."""
        if address is not self._address:
            self._set_address(address)
        self._command[0] = _WRITE_PAYLOAD
        self._write(payload)
        self._since_ms = now_ms

    def outcome(self, now_ms: int) -> int:
        """Master: what became of the packet. After ACKED, `receive()` has any reply."""
        self.retries = self._exchange(_OBSERVE_TX, 0) & 0x0F
        status = self._in[0]
        if status & _NEVER_SET:
            return STUCK
        if status & _TX_DS:
            self._exchange(_WRITE | _STATUS, _FLAGS)
            return ACKED
        if status & _MAX_RT:
            self._order(_FLUSH_TX)  # First, or clearing the flag would send the packet again.
            self._exchange(_WRITE | _STATUS, _FLAGS)
            return FAILED
        return STUCK if ticks.diff(now_ms, self._since_ms) > _STUCK_MS else PENDING

    def receive(self, buffer: bytearray) -> int:
        """Copy the oldest payload into 32 bytes of buffer, and return its length, or 0."""
        length = self.waiting()
        if length:
            self.take(buffer)
        return length

    def waiting(self) -> int:
        """The length of the oldest payload, or 0 if there is none."""
        with self._device as spi:
            spi.write_readinto(_READ_WIDTH, self._in)
        if self._in[0] & _RX_EMPTY == _RX_EMPTY:
            return 0
        if 0 < self._in[1] <= PAYLOAD_BYTES:
            return self._in[1]
        self._order(_FLUSH_RX)
        return 0

    def take(self, buffer: bytearray) -> None:
        """Move the payload that `waiting()` found into 32 bytes of buffer."""
        with self._device as spi:
            spi.write(_READ_PAYLOAD)
            spi.readinto(buffer)

    def reply(self, payload: bytearray) -> None:
        """Slave: make this the answer to the next packet, in place of any earlier one."""
        with self._device as spi:
            spi.write(_FLUSH_TX)
        with self._device as spi:
            spi.write(_WRITE_ACK_PAYLOAD)
            spi.write(payload)

    def _configure(self) -> None:
        for register, value in self._settings:
            self._exchange(_WRITE | register, value)
        self._set_address(self._address)
        if self._shared_address:
            self._command[0] = _WRITE | _RX_ADDR_P1
            self._write(self._shared_address)
        self._order(_FLUSH_TX)
        self._order(_FLUSH_RX)
        self._exchange(_WRITE | _STATUS, _FLAGS)
        self._exchange(_WRITE | _CONFIG, self._config)

    def _set_address(self, address: bytes) -> None:
        self._command[0] = _WRITE | _TX_ADDR
        self._write(address)
        self._command[0] = _WRITE | _RX_ADDR_P0
        self._write(address)  # Acknowledgements arrive on pipe 0.
        self._address = address

    def _exchange(self, command: int, byte: int) -> int:
        """Send a command and a byte, and return the byte read."""
        self._out[0] = command
        self._out[1] = byte
        self._swap()
        return self._in[1]

    # These take their command from `_out` or `_command`, since one more argument would make
    # MicroPython put their frames on the heap, at every call.

    def _swap(self) -> None:
        """Two bytes each way. STATUS comes first."""
        with self._device as spi:
            spi.write_readinto(self._out, self._in)

    def _write(self, data: "bytes | bytearray") -> None:
        with self._device as spi:
            spi.write(self._command)
            spi.write(data)

    def _read_address(self) -> bytearray:
        self._command[0] = _RX_ADDR_P0
        with self._device as spi:
            spi.write(self._command)
            spi.readinto(self._address_read)
        return self._address_read

    def _order(self, command: bytes) -> None:
        with self._device as spi:
            spi.write(command)
