"""Reads a compiled module as far as its code, and writes it out with more names in its table.

The format is that of .mpy version 6: see MicroPython's py/persistentcode.c.
"""

import io
from collections.abc import Iterator, Sequence

MORE = 0x80  # in a byte of a number: another follows

_HEADER_BYTES = 4
_STR, _BYTES, _TUPLE = 5, 6, 10  # kinds of constant; those before `_STR` have no content
_LONGEST_NAME = 255


class Mpy:
    def __init__(self, compiled: bytes) -> None:
        file = io.BytesIO(compiled)
        self._header = file.read(_HEADER_BYTES)
        self._name_count, self._constant_count = read_number(file), read_number(file)
        names_at = file.tell()
        for _ in range(self._name_count):
            size = read_number(file)
            if not size & 1:  # else it is one of MicroPython's own, by number
                file.read(size // 2 + 1)
        constants_at = file.tell()
        self._strings = [text for _ in range(self._constant_count) for text in _strings(file)]
        self._names = compiled[names_at:constants_at]
        self._constants = compiled[constants_at : file.tell()]
        self.code = file.read()

    def add_names(self, names: Sequence[bytes]) -> int:
        """Returns the number of the first."""
        self._names += b"".join(number(2 * len(name)) + name + b"\0" for name in names)
        self._name_count += len(names)
        return self._name_count - len(names)

    def intern_strings(self) -> None:
        """A string that is also a name is stored as one, which takes some 20 bytes less."""
        self.add_names(
            [each for each in dict.fromkeys(self._strings) if len(each) <= _LONGEST_NAME]
        )

    def __bytes__(self) -> bytes:
        counts = number(self._name_count) + number(self._constant_count)
        return self._header + counts + self._names + self._constants + self.code


def _strings(file: io.BytesIO) -> Iterator[bytes]:
    """Those in the next constant, which is read past."""
    kind = file.read(1)[0]
    if kind == _TUPLE:
        for _ in range(read_number(file)):
            yield from _strings(file)
    elif kind >= _STR:
        content = file.read(read_number(file) + (kind in (_STR, _BYTES)))
        if kind == _STR:
            yield content[:-1]


def read_run(file: io.BytesIO) -> bytes:
    run = file.read(1)
    while run[-1] & MORE:
        run += file.read(1)
    return run


def read_number(file: io.BytesIO) -> int:
    return sum((byte & 0x7F) << 7 * n for n, byte in enumerate(reversed(read_run(file))))


def number(value: int, more: int = 0) -> bytes:
    return (number(value >> 7, MORE) if value >> 7 else b"") + bytes([value & 0x7F | more])
