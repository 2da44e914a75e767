"""`io`. A board's `StringIO` holds bytes, counts in bytes, and has every stream's methods."""

import io
from types import SimpleNamespace
from typing import Any

from lineside_host.mocks.hardware import Hardware


class StringIO:
    def __init__(self, start: str | int = "", /) -> None:
        """A number only reserves room."""
        self._bytes = io.BytesIO(start.encode() if isinstance(start, str) else b"")
        self.readinto, self.seek = self._bytes.readinto, self._bytes.seek
        self.tell, self.flush, self.close = self._bytes.tell, self._bytes.flush, self._bytes.close

    def write(self, data: Any, size: int | None = None, /) -> int:
        return self._bytes.write((data.encode() if isinstance(data, str) else data)[:size])

    def read(self, size: int = -1, /) -> str:
        return self._bytes.read(size).decode()

    def readline(self, size: int = -1, /) -> str:
        return self._bytes.readline(size).decode()

    def getvalue(self) -> str:
        return self._bytes.getvalue().decode()

    def __iter__(self) -> Any:
        return iter(self.readline, "")

    def __enter__(self) -> "StringIO":
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()


def module(_hardware: Hardware) -> SimpleNamespace:
    return SimpleNamespace(StringIO=StringIO, BytesIO=io.BytesIO, IOBase=io.IOBase)
