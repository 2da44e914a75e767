"""The modules about the interpreter itself: `sys`, `gc`, `micropython` and `select`."""

import sys
import traceback
from collections import namedtuple
from types import SimpleNamespace
from typing import Any

from lineside_host.mocks.common import (
    POLLERR,
    POLLHUP,
    POLLIN,
    POLLOUT,
    Poll,
    as_bytes,
    board_module,
    whole,
)
from lineside_host.mocks.hardware import Hardware
from lineside_host.mocks.micropython.console import TextStdio
from lineside_host.mocks.micropython.machine.system import is_rp2350
from lineside_host.mocks.serial import take

_VERSION = (1, 29, 0, "")  # the release whose stubs these modules are checked against
_RELEASE = "1.29.0"

# The heap is not modelled. These are about what a Pico reports at its first prompt.
_HEAP_FREE_BYTES = 228_000
_HEAP_USED_BYTES = 5_000

Uname = namedtuple("Uname", "sysname nodename release version machine")


def const(value: Any, /) -> Any:
    return value


def uname(hardware: Hardware) -> Uname:
    family = hardware.chip.family
    chip = "ESP32" if family == "esp32" else "RP2350" if is_rp2350(hardware) else "RP2040"
    return Uname(family, family, _RELEASE, f"v{_RELEASE}", f"{hardware.chip.title} with {chip}")


def sys_module(hardware: Hardware, stdio: TextStdio) -> SimpleNamespace:
    def print_exception(error: BaseException, file: Any = stdio, /) -> None:
        file.write("".join(traceback.format_exception(error)))

    return board_module(
        "sys",
        stdin=stdio,
        stdout=stdio,
        stderr=stdio,
        argv=[],
        byteorder="little",
        exit=sys.exit,
        maxsize=(1 << 31) - 1,
        path=["", ".frozen", "/lib"],
        platform=hardware.chip.family,
        ps1=">>> ",
        ps2="... ",
        version=f"3.4.0; MicroPython v{_RELEASE}",
        version_info=(3, 4, 0),
        implementation=SimpleNamespace(
            name="micropython", version=_VERSION, _machine=uname(hardware).machine
        ),
        print_exception=print_exception,
    )


def _setting(value: int) -> Any:
    """A function that stores its argument, and with none returns it."""

    def setting(new: int | None = None, /) -> int | None:
        nonlocal value
        if new is None:
            return value
        value = whole(new)
        return None

    return setting


def gc_module() -> SimpleNamespace:
    enabled = _setting(True)
    return board_module(
        "gc",
        collect=lambda: None,
        enable=lambda: enabled(True),
        disable=lambda: enabled(False),
        isenabled=lambda: enabled(),
        mem_alloc=lambda: _HEAP_USED_BYTES,
        mem_free=lambda: _HEAP_FREE_BYTES,
        threshold=_setting(-1),
    )


class RingIO:
    """A queue of bytes. Given a buffer, it holds one byte less than the buffer does."""

    def __init__(self, size: Any) -> None:
        self._size = size if isinstance(size, int) else len(size) - 1
        self._data = bytearray()

    def any(self) -> int:
        return len(self._data)

    def write(self, data: Any, /) -> int:
        taken = as_bytes(data)[: self._size - len(self._data)]
        self._data += taken
        return len(taken)

    def read(self, size: int = -1, /) -> bytes:
        buffer = bytearray(self.any() if size < 0 else size)
        return bytes(buffer[: self.readinto(buffer)])

    def readline(self, size: int = -1, /) -> bytes:
        line = self._data.find(b"\n") + 1 or self.any()
        return self.read(line if size < 0 else min(line, size))

    def readinto(self, buffer: Any, limit: int | None = None, /) -> int:
        return take(self._data, buffer, limit)

    def close(self) -> None:
        """As on a board, this does nothing."""

    def events(self) -> int:
        return (POLLIN if self._data else 0) | (POLLOUT if self.any() < self._size else 0)


def micropython_module(hardware: Hardware) -> SimpleNamespace:
    depth = _setting(0)  # of the heap's lock, which is counted but stops no allocation

    def heap_unlock() -> int:
        depth(depth() - 1)
        return depth()

    def alloc_emergency_exception_buf(size: int, /) -> None:
        whole(size)

    return board_module(
        "micropython",
        "asm_thumb asm_xtensa kbd_intr mem_info qstr_info stack_use",
        const=const,
        native=const,
        viper=const,
        schedule=hardware.interrupts.schedule,
        alloc_emergency_exception_buf=alloc_emergency_exception_buf,
        heap_lock=lambda: depth(depth() + 1),
        heap_unlock=heap_unlock,
        opt_level=_setting(0),
        RingIO=RingIO,
    )


def select_module(hardware: Hardware) -> SimpleNamespace:
    poll = Poll.for_board(hardware)

    def select(
        readers: Any, writers: Any, failers: Any, timeout_s: float | None = None, /
    ) -> tuple[list[Any], ...]:
        groups = ((readers, POLLIN), (writers, POLLOUT), (failers, POLLERR | POLLHUP))
        poller = poll()
        for stream in (*readers, *writers, *failers):
            poller.register(stream, sum(mask for group, mask in groups if stream in group))
        ready = poller.poll(-1 if timeout_s is None else int(timeout_s * 1000))
        return tuple([stream for stream, events in ready if events & mask] for _, mask in groups)

    masks = {"POLLIN": POLLIN, "POLLOUT": POLLOUT, "POLLERR": POLLERR, "POLLHUP": POLLHUP}
    return board_module("select", poll=poll, select=select, **masks)
