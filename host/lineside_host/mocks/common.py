"""What the mocked modules of MicroPython and of CircuitPython have in common."""

import errno
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, ClassVar, NoReturn, Protocol

from lineside_host.mocks.hardware import Hardware
from lineside_host.mocks.serial import Connection, Wifi

_HEAP_FREE_BYTES = 167_000  # of CircuitPython on a Pico
POLLIN = 1
POLLOUT = 4
POLLERR = 8
POLLHUP = 16


class Peripheral:
    """A mocked class. `for_board` makes the subclass that belongs to one board."""

    _hardware: ClassVar[Hardware]

    @classmethod
    def for_board(cls, hardware: Hardware, **attributes: object) -> Any:
        return type(cls.__name__, (cls,), {"_hardware": hardware, **attributes})


class LeftOut:
    """Stands for something that a real board has and the mocks do not. Any use says so."""

    def __init__(self, name: str, *_subclass: object) -> None:
        self._name = name
        if _subclass:
            raise NotImplementedError(left_out(f"the base class of {name}"))

    def __call__(self, *_arguments: object, **_options: object) -> NoReturn:
        raise NotImplementedError(left_out(self._name))

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        raise NotImplementedError(left_out(self._name))


def left_out(name: str) -> str:
    return f"Lineside's mocks leave out {name}"


def board_module(name: str, absent: str = "", /, **contents: object) -> SimpleNamespace:
    """`absent` lists the names that the real module has and this one leaves out."""
    stand_ins = {each: LeftOut(f"{name}.{each}") for each in absent.split()}
    return SimpleNamespace(__name__=name, **stand_ins, **contents)


def whole(value: object) -> int:
    if not isinstance(value, int):
        raise TypeError(f"can't convert {type(value).__name__} to int")
    return value


def integer(value: object, name: str, low: int, high: int) -> int:
    if not isinstance(value, int):
        raise TypeError(f"can't convert {type(value).__name__} to int")
    if not low <= value <= high:
        raise ValueError(f"{name} must be {low}-{high}")
    return value


def as_bytes(data: Any) -> bytes:
    """Refuse a list or a number, which `bytes` would take."""
    if type(data) is bytes:
        return data
    if type(data) is memoryview:
        return data.tobytes()
    try:
        return memoryview(data).tobytes()
    except TypeError:
        if isinstance(data, str):  # To MicroPython, text is a buffer too.
            return data.encode()
        if hasattr(data, "__bytes__"):  # and so is a FrameBuffer
            return bytes(data)
        raise


def fill(buffer: Any, data: bytes) -> None:
    """Refuse a buffer that cannot be written, and never resize one."""
    try:
        memoryview(buffer)[:] = data
    except ValueError:  # an array of wider items
        memoryview(buffer).cast("B")[:] = data


class Pollable(Protocol):
    def events(self) -> int: ...


class Poll(Peripheral):
    def __init__(self) -> None:
        self._masks: dict[Pollable, int] = {}

    def register(self, stream: Pollable, mask: int = POLLIN | POLLOUT, /) -> None:
        self._masks[stream] = mask

    def modify(self, stream: Pollable, mask: int, /) -> None:
        if stream not in self._masks:
            raise OSError(errno.ENOENT, "ENOENT")
        self._masks[stream] = mask

    def unregister(self, stream: Pollable, /) -> None:
        self._masks.pop(stream, None)

    def poll(self, timeout_ms: int = -1, /) -> list[tuple[Pollable, int]]:
        if not timeout_ms:
            self._hardware.note_poll()
        return self.ipoll(timeout_ms)

    def ipoll(self, timeout_ms: int = -1, flags: int = 0, /) -> list[tuple[Pollable, int]]:
        """With a flag of 1, each stream is reported once, until `modify` asks for it again."""
        ready = []
        while True:
            for stream, mask in self._masks.items():
                if events := stream.events() & mask:
                    ready.append((stream, events))
            if ready or timeout_ms == 0:
                break
            self._hardware.stall_us(1000)
            timeout_ms -= 1
        if flags:
            self._masks.update((stream, 0) for stream, _ in ready)
        return ready


class Socket(Peripheral):
    """What both firmwares' TCP sockets share. Only non-blocking servers are modelled."""

    def __init__(self, _family: int = 2, _kind: int = 1, /) -> None:
        self._port: int | None = None
        self._connection: Connection | None = None
        self._blocking = True

    def setsockopt(self, _level: int, _option: int, _value: int, /) -> None:
        pass

    def setblocking(self, blocking: bool, /) -> None:
        self._blocking = blocking

    def listen(self, _backlog: int, /) -> None:
        if self._port is None:
            raise OSError(errno.EOPNOTSUPP, "EOPNOTSUPP")
        self._wifi.backlogs[self._port] = []

    def accept(self) -> tuple["Socket", tuple[str, int]]:
        self._wait()
        if not self._backlog:
            raise OSError(errno.EAGAIN, "EAGAIN")
        client = type(self)()
        client._connection = self._backlog.pop(0)
        return client, ("192.0.2.1", 50000)

    def send(self, data: Any, /) -> int:
        self._hardware.check_alive()
        if self._connection is None or not self._connection.open:
            raise OSError(errno.ECONNRESET, "ECONNRESET")
        self._connection.arrive(as_bytes(data))
        return len(data)

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
        if self._port is not None:
            self._wifi.backlogs.pop(self._port, None)

    def events(self) -> int:
        if self._connection is None:
            return POLLIN if self._backlog else 0
        readable = self._connection.received or not self._connection.open
        return POLLOUT | (POLLIN if readable else 0)

    def bind(self, address: tuple[str, int], /) -> None:
        if address[1] in self._wifi.backlogs:
            raise OSError(errno.EADDRINUSE, "EADDRINUSE")
        self._port = address[1]

    def _wait(self) -> None:
        while self._blocking and not Socket.events(self) & POLLIN:
            self._hardware.stall_us(1000)

    @property
    def _wifi(self) -> Wifi:
        return self._hardware.wifi

    @property
    def _backlog(self) -> list[Connection]:
        return self._wifi.backlogs.get(self._port or 0, [])


def common_modules(hardware: Hardware, write: Callable[[bytes], object]) -> dict[str, Any]:
    """`write` is the firmware's own way to the console, with all its waiting."""

    def board_print(*values: object, sep: str = " ", end: str = "\n", file: Any = None) -> None:
        text = sep.join(map(str, values)) + end
        if file is None:
            write(text.replace("\n", "\r\n").encode())
        else:
            file.write(text)

    def urandom(size: int, /) -> bytes:
        return hardware.chance.randbytes(size)

    return {
        "builtins": SimpleNamespace(print=board_print),
        "gc": SimpleNamespace(collect=lambda: None, mem_free=lambda: _HEAP_FREE_BYTES),
        "micropython": SimpleNamespace(const=lambda value: value),
        "os": SimpleNamespace(urandom=urandom),
        "select": SimpleNamespace(poll=Poll.for_board(hardware), POLLIN=POLLIN, POLLOUT=POLLOUT),
    }
