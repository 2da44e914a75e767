"""A Genisys dialect, as a user names it."""

from lineside.genisys.frames import CAPTURE, STANDARD, Dialect
from lineside_host.errors import BadInput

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
