"""Writes a long line of JSON a little at each step, through buffers that are used again.

Built as a string, such a line would hold up one step, and its garbage would soon hold up another.
"""

import io

from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_BLOCK_BYTES = const(128)  # a step's share, in whole chunks of the console


class Spool:
    def __init__(self) -> None:
        self.text: Any = io.StringIO()  # The stubs lack its methods.
        self._block = bytearray(_BLOCK_BYTES)
        self._spaces = " " * _BLOCK_BYTES

    def blocks(self, writer: "Iterator[None]") -> "Iterator[bytearray]":
        """For `Console.say_slowly`. `writer` adds to `text`, and yields after each small part."""
        text, block = self.text, self._block
        text.seek(0)
        more = True
        while more:
            more = self._fill(writer)
            size = text.tell()
            text.seek(0)
            for _ in range(size // _BLOCK_BYTES):
                text.readinto(block)
                yield block
            # What is left over moves to the front.
            text.readinto(block)
            text.seek(0)
            text.write(block, size % _BLOCK_BYTES)

    def _fill(self, writer: "Iterator[None]") -> bool:
        """Have at least a block written. False once the line has been padded and ended."""
        text = self.text
        for _ in writer:
            if text.tell() >= _BLOCK_BYTES:
                return True
        text.write(self._spaces, -(text.tell() + len("\r\n")) % _BLOCK_BYTES)
        text.write("\r\n")
        return False
