"""What `genisys poll` needs besides a poller: a dialect by name, and the changes in an image."""

from collections.abc import Iterator

from lineside.genisys.frames import CAPTURE, STANDARD, Dialect
from lineside_host.errors import BadInput
from lineside_host.genisys.poller import Image
from lineside_host.genisys.supervisor import bit_map, entries
from lineside_host.layout.model import Layout

Names = dict[int, tuple[int, str]]  # a value's lowest bit, to its width and its name

_DIALECTS = {"standard": STANDARD, "capture": CAPTURE}
_CRC_STARTS = {"0": 0, "0000": 0, "ffff": 0xFFFF, "65535": 0xFFFF}


def dialect_named(name: str, crc_start: str | None = None) -> Dialect:
    base = _DIALECTS.get(name.lower())
    if base is None:
        raise BadInput(f'"{name}" is not a dialect; use standard or capture')
    if crc_start is None:
        return base
    start = _CRC_STARTS.get(crc_start.lower().removeprefix("0x"))
    if start is None:
        raise BadInput(f'a CRC cannot start at "{crc_start}"; use 0 or 0xFFFF')
    return Dialect(start, base.escapes_crc, base.acknowledges, base.has_mode)


def named_values(layout: Layout) -> Names:
    found = entries(layout, bit_map(layout).indications)
    return {entry.bit: (entry.width, f"{entry.field} {entry.subject}".strip()) for entry in found}


def changes(
    before: Image | None, after: Image | None, names: Names | None = None
) -> Iterator[tuple[str, int | None]]:
    """Each bit, or each named value, that differs. A station that comes up gives those not 0."""
    if after is None:
        yield "down", None
        return
    if before is None:
        yield "up", None
    for address, byte in sorted(after.items()):
        changed = byte ^ (before or {}).get(address, 0)
        for shift in range(8) if changed else ():
            bit = 8 * address + shift + 1
            width, name = (1, f"bit {bit}") if names is None else names.get(bit, (0, ""))
            mask = (1 << width) - 1
            if changed >> shift & mask:
                yield name, byte >> shift & mask
