"""The HT16K33 and its four digits, as the driver sees them."""

import errno

from boards.salt.display import CHARACTERS, DIGIT_ADDRESSES, SEGMENTS

_DISPLAY_DATA, _SYSTEM_SETUP, _DISPLAY_SETUP, _DIMMING = 0x0, 0x2, 0x8, 0xE


class Display:
    max_hz = 400_000

    def __init__(self) -> None:
        self._memory = bytearray(16)
        self._on = {_SYSTEM_SETUP: False, _DISPLAY_SETUP: False}

    @property
    def text(self) -> str:
        """Without its blanks. A 5 and an S are lit alike, and read as 5."""
        if not all(self._on.values()):
            return ""
        return "".join(
            CHARACTERS[SEGMENTS.index(self._memory[at])] for at in DIGIT_ADDRESSES
        ).strip()

    def i2c_read(self, size: int) -> bytes:
        return bytes(self._memory[:size])

    def i2c_write(self, data: bytes) -> None:
        command, argument = divmod(data[0], 16)
        if command == _DISPLAY_DATA:
            for at, byte in enumerate(data[1:], argument):
                self._memory[at % len(self._memory)] = byte
        elif command in self._on:
            self._on[command] = bool(argument & 1)
        elif command != _DIMMING:
            raise OSError(errno.EIO, "EIO")
