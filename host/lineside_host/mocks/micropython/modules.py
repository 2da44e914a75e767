"""MicroPython's modules other than `machine`: time, the console, files and Wi-Fi."""

import errno
import io
import traceback
from types import SimpleNamespace
from typing import Any, Self

from lineside_host.mocks import common
from lineside_host.mocks.common import POLLIN, POLLOUT, Peripheral, as_bytes
from lineside_host.mocks.hardware import Hardware
from lineside_host.mocks.micropython.machine import is_rp2350, machine_module
from lineside_host.mocks.serial import Wire, take

_USB_TIMEOUT_US = 500_000
_CONSOLE_BAUD = 115200
_CONSOLE_FIFO_BYTES = 128
_FILE_WRITE_US = (10_000, 60_000)  # erasing a block takes most of it
_RENAME_US = (1_000, 5_000)
_WIFI_START_US = 1_200_000
_TICKS_MASK = (1 << 30) - 1


class Stdio:
    """`sys.stdin`, `sys.stdout`, and the `buffer` of each."""

    def __init__(self, hardware: Hardware) -> None:
        self.buffer = self
        self._hardware = hardware
        self._console = hardware.console
        over_uart = hardware.chip.family == "esp32"
        self._uart = Wire(hardware.scheduler, self._console.write) if over_uart else None

    def events(self) -> int:
        writable = POLLOUT if self._uart or self._console.has_room() else 0
        return writable | POLLIN if self._console.typed else writable

    def readinto(self, buffer: Any, /) -> int:
        while len(self._console.typed) < len(buffer):
            self._hardware.stall_us(1000)
        return take(self._console.typed, buffer)

    def write(self, data: Any, start: int = 0, size: int | None = None, /) -> int:
        self._hardware.check_alive()
        data = data.encode() if isinstance(data, str) else as_bytes(data)
        data = data[start : None if size is None else start + size]
        if self._uart is not None:
            self._uart.send(data, _CONSOLE_BAUD)
            if wait_us := self._uart.wait_us(_CONSOLE_FIFO_BYTES, _CONSOLE_BAUD):
                self._hardware.stall_us(wait_us)
            return len(data)
        sent = self._console.write(data)
        if sent < len(data):
            self._hardware.stall_us(_USB_TIMEOUT_US)
            sent += self._console.write(data[sent:])
        return sent


class File(Peripheral):
    """A file on littlefs: what is written counts only once it is closed."""

    def __init__(self, path: str, mode: str = "r") -> None:
        self._hardware.check_alive()
        if mode not in ("rb", "wb"):
            raise ValueError("only the modes rb and wb are modelled")
        self._path = path.lstrip("/")
        self._writing = mode == "wb"
        files = self._hardware.flash.files
        if self._writing:
            files.setdefault(self._path, b"")
        elif self._path not in files:
            raise OSError(errno.ENOENT, "ENOENT")
        self._data = io.BytesIO(b"" if self._writing else files[self._path])

    def read(self, size: int = -1, /) -> bytes:
        return self._data.read(size)

    def write(self, data: Any, /) -> int:
        if not self._writing:
            raise OSError(errno.EBADF, "EBADF")
        if self._hardware.flash.full:
            raise OSError(errno.ENOSPC, "ENOSPC")
        return self._data.write(data)

    def close(self) -> None:
        if self._writing:
            self._writing = False
            self._hardware.check_alive()
            self._hardware.stall_us(self._hardware.chance.randint(*_FILE_WRITE_US))
            self._hardware.flash.files[self._path] = self._data.getvalue()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class WLAN(Peripheral):
    PM_NONE = 0x10

    def __init__(self, _interface: int = 0, /) -> None:
        self._active = False

    def active(self, active: bool, /) -> None:
        if active and not self._active:
            self._hardware.stall_us(_WIFI_START_US)
        self._active = active

    def config(self, *, pm: int) -> None:
        pass

    def connect(self, ssid: str, password: str, /) -> None:
        if not self._active:
            raise OSError(errno.EPERM, "EPERM")
        self._hardware.wifi.join(ssid, password)

    def isconnected(self) -> bool:
        return self._hardware.wifi.joined

    def ifconfig(self) -> tuple[str, ...]:
        address = self._hardware.wifi.ADDRESS if self.isconnected() else "0.0.0.0"
        return address, "255.255.255.0", "192.0.2.1", "192.0.2.1"


class Socket(common.Socket):
    def readinto(self, buffer: Any, /) -> int | None:
        if self._connection is None:
            raise OSError(errno.ENOTCONN, "ENOTCONN")
        self._wait()
        return take(self._connection.received, buffer) if self.events() & POLLIN else None

    write = common.Socket.send


def _time_module(hardware: Hardware) -> SimpleNamespace:
    def sleep_ms(duration_ms: int, /) -> None:
        if not isinstance(duration_ms, int):
            raise TypeError("can't convert float to int")
        hardware.sleep_us(duration_ms * 1000)

    half = (_TICKS_MASK + 1) // 2
    return SimpleNamespace(
        ticks_ms=hardware.ticks_ms,
        ticks_us=lambda: hardware.clock.read_us() & _TICKS_MASK,
        ticks_add=lambda ticks, delta: (ticks + delta) & _TICKS_MASK,
        ticks_diff=lambda later, earlier: ((later - earlier + half) & _TICKS_MASK) - half,
        sleep=lambda seconds: hardware.sleep_us(seconds * 1e6),
        sleep_ms=sleep_ms,
        sleep_us=hardware.sleep_us,
    )


def _sys_module(hardware: Hardware, stdio: Stdio) -> SimpleNamespace:
    def print_exception(error: BaseException, file: Any = stdio, /) -> None:
        file.write("".join(traceback.format_exception(error)))

    chip = "RP2350" if is_rp2350(hardware) else "RP2040"
    chip = "ESP32" if hardware.chip.family == "esp32" else chip
    return SimpleNamespace(
        stdin=stdio,
        stdout=stdio,
        platform=hardware.chip.family,
        implementation=SimpleNamespace(
            name="micropython", _machine=f"{hardware.chip.title} with {chip}"
        ),
        print_exception=print_exception,
    )


def micropython_modules(hardware: Hardware) -> dict[str, Any]:
    def rename(old: str, new: str, /) -> None:
        files = hardware.flash.files
        if old.lstrip("/") not in files:
            raise OSError(errno.ENOENT, "ENOENT")
        hardware.stall_us(hardware.chance.randint(*_RENAME_US))
        files[new.lstrip("/")] = files.pop(old.lstrip("/"))

    stdio = Stdio(hardware)
    modules = common.common_modules(hardware, stdio.write)
    modules["builtins"].open = File.for_board(hardware)
    modules["os"].rename = rename
    modules["machine"] = machine_module(hardware)
    modules["sys"] = _sys_module(hardware, stdio)
    modules["time"] = modules["utime"] = _time_module(hardware)
    if hardware.chip.wifi:
        modules["network"] = SimpleNamespace(WLAN=WLAN.for_board(hardware), STA_IF=0)
        modules["socket"] = SimpleNamespace(
            socket=Socket.for_board(hardware),
            getaddrinfo=lambda host, port: [(2, 1, 0, "", (host, port))],
            SOL_SOCKET=1,
            SO_REUSEADDR=4,
        )
    return modules
