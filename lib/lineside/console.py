"""The console on a board's USB port: words in, JSON lines out, and never a wait."""

import json

from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Iterable

    from lineside.port.api import Terminal

# Lines are padded with spaces to whole chunks; the MicroPython terminal says why.
CHUNK_BYTES = const(32)
LINE_LIMIT_BYTES = const(600)
QUEUE_LIMIT_BYTES = const(8192)
_BLOCK_BYTES = const(128)  # whole chunks, and small enough to find room in a fragmented heap
_READ_PER_STEP_BYTES = const(128)  # so that pasted text cannot hold up a step

_LINE_FEED = const(10)
_RETURN = const(13)
_BACKSPACE = const(8)
_DELETE = const(127)


def split_words(line: str) -> "list[str]":
    """Split at spaces, but for those inside double quotes."""
    parts = line.split('"')
    if len(parts) % 2 == 0:
        raise ValueError("a quotation mark is not closed")
    words = []
    for index in range(len(parts)):
        words.extend([parts[index]] if index % 2 else parts[index].split())
    return words


class Console:
    def __init__(self, terminal: "Terminal") -> None:
        self._terminal = terminal
        self._typed = bytearray(LINE_LIMIT_BYTES)
        self._typed_bytes = 0
        self._queue: list[list[bytes]] = []  # Lines, each in blocks.
        self._queued_bytes = 0
        self._sent_bytes = 0  # Of the first block in the queue.
        self._dropped = 0

    def say(self, message: "dict") -> None:
        """Queue one line. When nobody reads, the oldest lines make way, and are counted."""
        self.say_in_parts((json.dumps(message),))

    def say_in_parts(self, parts: "Iterable[str]") -> None:
        """Queue a long line from pieces of JSON, since a used heap has no long free stretch."""
        blocks, rest = [], b""
        for part in parts:
            rest += part.encode()
            while len(rest) > _BLOCK_BYTES:
                blocks.append(rest[:_BLOCK_BYTES])
                rest = rest[_BLOCK_BYTES:]
        # The 2 is for the line's ending, which comes after the padding.
        blocks.append(rest + (b" " * (-(len(rest) + 2) % CHUNK_BYTES) + b"\r\n"))
        queue = self._queue
        self._queued_bytes += sum(map(len, blocks))
        while len(queue) > 1 and self._queued_bytes > QUEUE_LIMIT_BYTES:
            self._queued_bytes -= sum(map(len, queue.pop(1)))
            self._dropped += 1
        queue.append(blocks)

    def step(self) -> "list[str] | None":
        """Send a little, read a little, and return the words of a line once it is whole."""
        if self._queue:
            self._send()
        byte = self._terminal.read_byte()
        return None if byte < 0 else self._read(byte)

    def _send(self) -> None:
        blocks = self._queue[0]
        while blocks:
            self._sent_bytes = self._terminal.send(blocks[0], self._sent_bytes)
            if self._sent_bytes < len(blocks[0]):
                return
            self._queued_bytes -= len(blocks.pop(0))
            self._sent_bytes = 0
        self._queue.pop(0)
        if self._dropped and not self._queue:
            text = "%d console lines were dropped while nobody read them" % self._dropped
            self._dropped = 0
            self.say({"event": "dropped", "text": text})

    def _read(self, byte: int) -> "list[str] | None":
        left = _READ_PER_STEP_BYTES
        while byte >= 0:
            size = self._typed_bytes
            if byte == _LINE_FEED or byte == _RETURN:  # noqa: SIM109
                if size:
                    return self._finish_line()
            elif size >= LINE_LIMIT_BYTES:
                self._typed_bytes = LINE_LIMIT_BYTES + 1
            elif byte == _BACKSPACE or byte == _DELETE:  # noqa: SIM109
                self._typed_bytes = max(size - 1, 0)
            else:
                self._typed[size] = byte
                self._typed_bytes = size + 1
            left -= 1
            byte = self._terminal.read_byte() if left else -1
        return None

    def _finish_line(self) -> "list[str] | None":
        size, self._typed_bytes = self._typed_bytes, 0
        try:
            if size > LINE_LIMIT_BYTES:
                raise ValueError("a line may hold at most %d bytes" % LINE_LIMIT_BYTES)
            return split_words(bytes(self._typed[:size]).decode()) or None
        except UnicodeError:
            self.say({"error": "that line is not UTF-8 text"})
        except ValueError as error:
            self.say({"error": str(error)})
        return None
