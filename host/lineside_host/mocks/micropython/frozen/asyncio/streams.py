"""Streams over anything that `select` can poll, such as a UART or `sys.stdin`."""

import select

from .tasks import watch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_select: "Any" = select


class Stream:
    def __init__(self, stream: "Any", extra: "dict[str, Any] | None" = None) -> None:
        self.s = stream
        self._extra = extra or {}
        self._unsent = b""
        self._poll = _select.poll()

    def get_extra_info(self, name: str) -> "Any":
        return self._extra[name]

    async def read(self, size: int = -1) -> bytes:
        """With no size, read until the stream ends, which a UART never does."""
        data = b""
        while True:
            part = await self._when_readable(self.s.read, size)
            if size >= 0:
                return part
            if not part:
                return data
            data += part

    async def readinto(self, buffer: "Any") -> int:
        return await self._when_readable(self.s.readinto, buffer)

    async def readexactly(self, size: int) -> bytes:
        data = b""
        while len(data) < size:
            part = await self.read(size - len(data))
            if not part:
                raise EOFError
            data += _as_bytes(part)
        return data

    async def readline(self) -> bytes:
        line = b""
        while not line.endswith(b"\n"):
            part = await self._when_readable(self.s.readline)
            if not part:
                break
            line += _as_bytes(part)
        return line

    def write(self, data: "Any") -> None:
        data = _as_bytes(data)
        self._unsent += data if self._unsent else data[self.s.write(data) or 0 :]

    async def drain(self) -> None:
        while True:
            await self._until(_select.POLLOUT)
            unsent, self._unsent = self._unsent, b""
            self.write(unsent)
            if not self._unsent:
                return

    async def awrite(self, data: "Any") -> None:
        self.write(data)
        await self.drain()

    def close(self) -> None:
        """As on a board, only `wait_closed` closes the stream."""

    async def wait_closed(self) -> None:
        self.s.close()

    aclose = wait_closed

    async def _when_readable(self, read: "Any", *arguments: "Any") -> "Any":
        while True:
            await self._until(_select.POLLIN)
            result = read(*arguments)
            if result is not None:
                return result

    def _until(self, event: int) -> "Any":
        def ready() -> bool:
            self._poll.register(self.s, event)
            return bool(self._poll.ipoll(0))

        return watch(ready)


def _as_bytes(data: "Any") -> bytes:
    return data.encode() if isinstance(data, str) else bytes(data)


def open_connection(*_arguments: object, **_options: object) -> None:
    raise NotImplementedError("Lineside's mocks leave out asyncio's TCP clients and servers")


start_server = open_connection
