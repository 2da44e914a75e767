"""A small value kept in flash, which a power cut in mid-write leaves old or new, never damaged.

A record is a marker, a version, a two-byte length, the data, a CRC-24 and a zero. The zero
keeps its end apart from erased flash. The last whole record is the value.

CircuitPython has one flash sector, which must be erased each time that 4 kB of records have
filled it. A power cut in those 60 ms leaves no value.
"""

from lineside.compat import TYPE_CHECKING, const
from lineside.crc import crc24

if TYPE_CHECKING:
    from lineside.port.api import Port

LIMIT_BYTES = const(1024)

_MARKER = b"L\x01"  # with the version
_LENGTH_BYTES = const(2)
_HEADER_BYTES = const(4)  # the marker and the length
_TRAILER_BYTES = const(4)  # the CRC and the zero


def _trailer(buffer: bytes, start: int, end: int) -> bytes:
    return crc24(buffer, start, end).to_bytes(_TRAILER_BYTES, "little")


class Store:
    def __init__(self, port: "Port") -> None:
        self._port = port

    def load(self) -> "bytes | None":
        """The value last saved, if there is one."""
        records = self._port.read_records()
        value = None
        start = records.find(_MARKER)
        while start >= 0:
            data = start + _HEADER_BYTES
            end = data + int.from_bytes(records[data - _LENGTH_BYTES : data], "little")
            trailer = records[end : end + _TRAILER_BYTES]
            if trailer and trailer == _trailer(records, start, end):
                value = records[data:end]
                start = end
            start = records.find(_MARKER, start + 1)
        return value

    def save(self, data: "bytes | bytearray") -> bool:
        """False if the flash refused. This holds the board up for tens of milliseconds."""
        if len(data) > LIMIT_BYTES:
            raise ValueError("the store holds at most %d bytes" % LIMIT_BYTES)
        record = _MARKER + len(data).to_bytes(_LENGTH_BYTES, "little") + bytes(data)
        try:
            self._port.write_record(record + _trailer(record, 0, len(record)))
        except OSError:
            return False
        return True
