"""The host's end of the pipe: it serves the calls that `guest/bridge.py` makes on the mocks.

A message is four bytes of length and a JSON list. Either side may ask while it waits for an
answer, which is how an interrupt reaches a sleeping board.
"""

import inspect
import json
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any, BinaryIO

from lineside_host.errors import Failure
from lineside_host.mocks.micropython.files import File

_Buffers = list[tuple[bytearray, bytes]]  # each one that the guest lent, and what it held then


class GuestError(Exception):
    """An exception escaped from code in the MicroPython process. The text is its traceback."""


class Server:
    def __init__(
        self, incoming: BinaryIO, outgoing: BinaryIO, import_module: Callable[[str], Any]
    ) -> None:
        self._incoming = incoming
        self._outgoing = outgoing
        self._objects: list[Any] = [import_module]
        self._handles: dict[int, int] = {}

    def ask(self, verb: str, *arguments: Any) -> Any:
        """Have the guest do something, and serve its calls until it has."""
        self._send([verb, *map(self._encode, arguments)])
        while True:
            message = self._receive()
            if message[0] == "=":
                return message[1]
            if message[0] == "!":
                raise GuestError(message[1])
            self._send(self._answer(*message))

    def serve_one(self) -> None:
        """Answer one call from a guest that runs by itself."""
        self._send(self._answer(*self._receive()))

    def _answer(self, verb: str, handle: int, arguments: list[Any], keywords: Any) -> list[Any]:
        target = self._objects[handle]
        lent: _Buffers = []
        values = [self._decode(argument, lent) for argument in arguments]
        try:
            if verb == "get":
                value = getattr(target, values[0])
                lasting = callable(value) or isinstance(target, SimpleNamespace)
                return ["=", [self._encode(value), lasting], []]
            if verb == "set":
                return ["=", setattr(target, *values), []]
            named = {name: self._decode(value, []) for name, value in (keywords or {}).items()}
            result = self._call(target, values, named)
        except (Exception, KeyboardInterrupt) as error:
            if isinstance(error, KeyboardInterrupt) and not error.args:
                raise  # The user's own Ctrl-C, meant for the simulator.
            kind = "OSError" if isinstance(error, OSError) else type(error).__name__
            return ["!", kind, getattr(error, "errno", None) or str(error)]
        written = [None if now == before else now.hex() for now, before in lent]
        return ["=", self._encode(result), written]

    def _call(self, target: Any, values: list[Any], named: dict[str, Any]) -> Any:
        return target(*values, **named)

    def _encode(self, value: Any) -> Any:
        if value is None or isinstance(value, int | float | str):
            return value
        if isinstance(value, bytes | bytearray):
            return {"bytes": value.hex()}
        if isinstance(value, list):
            return [self._encode(item) for item in value]
        if isinstance(value, tuple) and not hasattr(value, "_fields"):
            return {"tuple": self._encode(list(value))}
        if id(value) not in self._handles:
            self._handles[id(value)] = len(self._objects)
            self._objects.append(value)
        return {_kind(value): self._handles[id(value)]}

    def _decode(self, value: Any, lent: _Buffers) -> Any:
        if isinstance(value, list):
            return tuple(self._decode(item, []) for item in value)
        if not isinstance(value, dict):
            return value
        ((kind, content),) = value.items()
        if kind == "buffer":
            lent.append((bytearray.fromhex(content), bytes.fromhex(content)))
            return lent[-1][0]
        if kind == "bytes":
            return bytes.fromhex(content)
        if kind == "slice":
            return slice(*content)
        if kind == "handler":
            return partial(self.ask, "interrupt", content)
        return self._objects[content]

    def _send(self, message: list[Any]) -> None:
        body = json.dumps(message).encode()
        self._write(len(body).to_bytes(4, "little") + body)

    def _receive(self) -> list[Any]:
        return json.loads(self._read()[4:])

    def _write(self, frame: bytes) -> None:
        self._outgoing.write(frame)
        self._outgoing.flush()

    def _read(self) -> bytes:
        header = self._incoming.read(4)
        if len(header) < 4:
            raise Failure("The MicroPython process ended unexpectedly.")
        return header + self._incoming.read(int.from_bytes(header, "little"))


def _kind(value: Any) -> str:
    """Which stand-in the guest should make."""
    if isinstance(value, File):
        return "file"
    if hasattr(value, "events") and not isinstance(value, type):
        return "stream"  # `poll` hands these back, so each must keep its identity.
    if not inspect.isroutine(value):
        return "object"
    parameters = inspect.signature(value).parameters.values()
    if len(parameters) > 3 or any(each.kind is not each.POSITIONAL_ONLY for each in parameters):
        return "object"
    return "sleep" if value.__name__ == "sleep_ms" else "function"
