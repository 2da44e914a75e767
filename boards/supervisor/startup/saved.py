"""What the supervisor keeps in flash, so that no restriction is lifted by a reboot.

Format 1 is: 1, the order, local mode, the hazard's cause and its piece; then five bytes for each
marked section: the CRC-24 of its name, its marks, and its speed restriction in steps of 10 mm/s.
Going by name keeps a block on its section when the layout is edited.
"""

from lineside.compat import TYPE_CHECKING, const
from lineside.crc import crc24
from lineside.signalling import codes

if TYPE_CHECKING:
    from boards.supervisor.signalbox import SignalBox

# The operator's last order.
REST = const(0)  # none yet, or the trains are parked
RUN = const(1)
STOP = const(2)
PARK = const(3)

_FORMAT = const(1)
_HEADER_BYTES = const(5)
_ROW_BYTES = const(5)


def _key(name: str) -> bytes:
    data = name.encode()
    return crc24(data, 0, len(data)).to_bytes(3, "big")


def pack(box: "SignalBox", order: int, local: bool) -> bytes:
    interlocking = box.interlocking
    data = bytes((_FORMAT, order, int(local))) + bytes(interlocking.hazard)
    for index, section in enumerate(box.track.sections):
        marks = interlocking.marks[index] & ~codes.OBSTRUCTED
        restriction = interlocking.restriction_mm_s(index) // codes.RESTRICTION_STEP_MM_S
        if marks or restriction:
            data += _key(section.name) + bytes((marks, restriction))
    return data


def restore(box: "SignalBox", data: "bytes | None") -> "tuple[int, bool]":
    """Put the saved restrictions back. Returns the order, and whether local mode was on."""
    if data is None:
        return REST, False
    if len(data) < _HEADER_BYTES or data[0] != _FORMAT:
        box.hazard(
            codes.REMEMBERED, 0, "the saved state is from a newer Lineside, and was not read"
        )
        return STOP, False
    rows = {data[at : at + 3]: at for at in range(_HEADER_BYTES, len(data), _ROW_BYTES)}
    for index, section in enumerate(box.track.sections if rows else ()):
        at = rows.get(_key(section.name))
        if at:
            box.apply(codes.MARK, index, data[at + 3])
            box.apply(codes.RESTRICT, index, data[at + 4] * codes.RESTRICTION_STEP_MM_S)
    if data[3]:
        known = data[3] < len(codes.CAUSE_TEXT) and data[4] < box.track.piece_count
        box.apply(codes.HAZARD, data[3] if known else codes.REMEMBERED, data[4] if known else 0)
    return data[1], data[2] != 0
