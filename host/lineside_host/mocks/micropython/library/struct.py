"""`struct` on a 32-bit MicroPython: a long has four bytes, and a number too large is cut short."""

import math
import re
import struct
from types import SimpleNamespace
from typing import Any

from lineside_host.mocks.common import as_bytes, board_module, whole
from lineside_host.mocks.hardware import Hardware

_FORMAT = re.compile(r"([@<>!]?)((?:\d*[bBhHiIlLqQefdsxP])*)")
_FIELD = re.compile(r"(\d*)(\D)")
_NARROWED = str.maketrans("lLP", "iII")


class _Formats(dict[Any, struct.Struct]):
    """CPython's equivalent of each format."""

    def __missing__(self, format: Any) -> struct.Struct:
        text = as_bytes(format).decode()
        if not _FORMAT.fullmatch(text):
            raise ValueError("bad typecode")
        self[format] = struct.Struct(text.translate(_NARROWED))
        return self[format]


_formats = _Formats()
_packers: dict[Any, Any] = {}  # the `pack_into` of each format that has been used so


def calcsize(format: Any, /) -> int:
    return _formats[format].size


def pack(format: Any, /, *values: Any) -> bytes:
    layout = _formats[format]
    try:
        return layout.pack(*values)
    except (struct.error, OverflowError):
        return layout.pack(*_fitted(layout.format, values))


def pack_into(format: Any, /, *arguments: Any) -> None:
    """Every radio frame comes here several times, so the usual case goes straight to C."""
    try:
        _packers[format](*arguments)
    except (KeyError, struct.error, OverflowError):
        _pack_into(format, *arguments)


def _pack_into(format: Any, buffer: Any, offset: int, *values: Any) -> None:
    _packers[format] = _formats[format].pack_into
    data = pack(format, *values)
    start = _start(buffer, offset, len(data))
    memoryview(buffer).cast("B")[start : start + len(data)] = data


def unpack_from(format: Any, data: Any, offset: int = 0, /) -> tuple[Any, ...]:
    layout, data = _formats[format], as_bytes(data)
    return layout.unpack_from(data, _start(data, offset, layout.size))


def _start(buffer: Any, offset: int, size: int) -> int:
    length = memoryview(buffer).nbytes
    start = offset + length if offset < 0 else offset
    if not 0 <= start <= length - size:
        raise ValueError("buffer too small")
    return start


def _fitted(format: str, values: tuple[Any, ...]) -> list[Any]:
    """One value for each field. MicroPython ignores extra values, and leaves zeros for too few."""
    codes = "".join(
        code * (1 if code == "s" else int(count or 1))
        for count, code in _FIELD.findall(format.lstrip("@<>!"))
        if code != "x"
    )
    blanks = [b"" if code == "s" else 0 for code in codes[len(values) :]]
    return [_fit(code, value) for code, value in zip(codes, (*values, *blanks), strict=False)]


def _fit(code: str, value: Any) -> Any:
    if code == "s":
        return as_bytes(value)
    if code in "efd":
        try:
            struct.pack("<" + code, value + 0.0)
        except OverflowError:
            return math.copysign(math.inf, value)
        return value
    size = struct.calcsize("<" + code)
    return int.from_bytes((whole(value) % 256**size).to_bytes(size), signed=code.islower())


def module(_hardware: Hardware) -> SimpleNamespace:
    return board_module(
        "struct",
        calcsize=calcsize,
        pack=pack,
        pack_into=pack_into,
        unpack=unpack_from,  # so it too takes a buffer that is longer than the format
        unpack_from=unpack_from,
    )
