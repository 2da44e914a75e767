"""Small values kept in flash, one in each slot, which a power cut leaves old or new.

A slot never goes back: after a save has returned, no earlier value of that slot is loaded again.
If the flash refuses a value, the slot is left empty. So are all slots if power fails during the
60 ms in which CircuitPython erases its only sector.

Each port keeps the values in its own way, as records. A record is a marker, a kind, a two-byte
length, the data, a CRC-24 and a zero. The zero keeps its end apart from erased flash.
"""

from lineside.compat import TYPE_CHECKING, const
from lineside.crc import crc24_whole

if TYPE_CHECKING:
    from lineside.port.api import Port

SLOTS = const(3)
LIMIT_BYTES = const(1024)

MARKER = b"L"
WHOLE = const(1)  # The kind of a record that holds a whole value is this plus the slot.
FRAME_BYTES = const(8)  # all of a record but its data
_HEADER_BYTES = const(4)
_TRAILER_BYTES = const(4)


def pack(kind: int, data: bytes) -> bytes:
    record = MARKER + (kind | len(data) << 8).to_bytes(_HEADER_BYTES - 1, "little") + data
    return record + crc24_whole(record).to_bytes(_TRAILER_BYTES, "little")


def unpack(flash: bytes, start: int) -> "bytes | None":
    """The data of the record that begins at `start`, if that record is undamaged."""
    body = start + _HEADER_BYTES
    end = body + int.from_bytes(flash[start + 2 : body], "little")
    data = flash[body:end]
    if end < len(flash) and flash[start : end + _TRAILER_BYTES] == pack(flash[start + 1], data):
        return data
    return None


class Store:
    def __init__(self, port: "Port") -> None:
        self._port = port

    def load(self, slot: int = 0) -> "bytes | None":
        """The value last saved, if there is one."""
        return self._port.read_slot(slot)

    def save(self, data: "bytes | bytearray", slot: int = 0, keep_old: bool = False) -> bool:
        """False if the flash refused, which empties the slot unless `keep_old` is set.

        This holds the board up for a few milliseconds, or some 70 when a sector must be erased.
        Slot 1 is the quickest: use it for a value of under 500 bytes that changes often.
        """
        if len(data) > LIMIT_BYTES or not 0 <= slot < SLOTS:
            raise ValueError("the store has %d slots of at most %d bytes" % (SLOTS, LIMIT_BYTES))
        try:
            self._port.write_slot(slot, bytes(data))
        except (OSError, MemoryError):
            if not keep_old:
                self._port.empty_slot(slot)
            return False
        return True
