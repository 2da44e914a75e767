"""A MicroPython board's flash, reached through mpremote."""

import ast
import contextlib
import io
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from lineside_host.deploy.install import Entry
from lineside_host.errors import Failure
from lineside_host.monitor.ports import close_port, open_port

_ATTEMPTS = 3
_ANSWER_S = 3
_CHUNK_BYTES = 2048

_HELPERS = """
import binascii, hashlib, os
def survey(paths):
    for path in paths:
        try:
            stat = os.stat('/' + path)
        except OSError:
            continue
        if stat[0] & 0x4000:
            print((path, 0, None))
            continue
        digest = hashlib.sha256()
        with open('/' + path, 'rb') as file:
            while chunk := file.read(512):
                digest.update(chunk)
        print((path, stat[6], binascii.hexlify(digest.digest()).decode()))
def make_folders(path):
    folder = ''
    for name in path.split('/')[:-1]:
        folder += '/' + name
        try:
            os.stat(folder)
        except OSError:
            os.mkdir(folder)
def remove(path):
    os.remove('/' + path)
    folder = path.rpartition('/')[0]
    if folder and not os.listdir('/' + folder):
        os.rmdir('/' + folder)
"""


@dataclass(frozen=True)
class Identity:
    implementation: str
    version: tuple[int, ...]
    mpy_version: int
    platform: str
    machine: str


class RemoteVolume:
    """A `Volume` over a board that waits at its raw prompt."""

    def __init__(self, transport: SerialTransport) -> None:
        self._transport = transport
        self._prepared = False

    def identity(self) -> Identity:
        self._transport.exec("import os, sys\nit = sys.implementation")
        facts = "it.name, it.version[:3], getattr(it, '_mpy', 0) & 255, sys.platform"
        facts += ", getattr(it, '_machine', '')"
        return Identity(*ast.literal_eval(self._transport.exec(f"print(({facts}))").decode()))

    def survey(self, paths: Iterable[str]) -> dict[str, Entry]:
        found = map(ast.literal_eval, self._call(f"survey({list(paths)!a})").splitlines())
        return {path: Entry(size, digest) for path, size, digest in found}

    def space(self) -> tuple[int, int]:
        block, _, total, free, *_ = ast.literal_eval(self._call("print(tuple(os.statvfs('/')))"))
        # littlefs counts some blocks twice, so near the end `free` is negative, or has wrapped.
        return block * free if 0 <= free <= total else 0, block

    def read(self, path: str) -> bytes:
        return bytes(self._transport.fs_readfile(f"/{path}", chunk_size=_CHUNK_BYTES))

    def write(self, path: str, content: bytes) -> None:
        self._call(f"make_folders({path!a})")
        self._transport.fs_writefile(f"/{path}", content, chunk_size=_CHUNK_BYTES)

    def rename(self, path: str, new_path: str) -> None:
        self._call(f"os.rename({'/' + path!a}, {'/' + new_path!a})")

    def remove(self, path: str) -> None:
        self._call(f"remove({path!a})")

    def reset(self) -> None:
        """Reset the chip, as `mpremote reset` does."""
        self._transport.exec_raw_no_follow(
            "import machine, time\ntime.sleep_ms(100)\nmachine.reset()"
        )

    def _call(self, code: str) -> str:
        if not self._prepared:
            self._transport.exec(_HELPERS)
            self._prepared = True
        return self._transport.exec(code).decode()


@contextlib.contextmanager
def stopped_board(device: str) -> Iterator[RemoteVolume]:
    """Interrupt whatever the board runs, and hold it at its raw prompt."""
    transport = _take(device)
    try:
        yield RemoteVolume(transport)
    finally:
        close_port(transport)


def _take(device: str) -> SerialTransport:
    """The first Ctrl-C can be lost on a board that is booting, or reboots to shed its watchdog.

    Some ESP32 boards boot whenever their port is opened, so it is opened again only if it has gone.
    """
    transport = None
    for _ in range(_ATTEMPTS):
        transport = transport or open_port(device)
        try:
            # mpremote prints what it did not expect.
            with contextlib.redirect_stdout(io.StringIO()):
                transport.enter_raw_repl(timeout_overall=_ANSWER_S)
            return transport
        except TransportError:
            pass
        except OSError:
            close_port(transport)
            transport = None
        time.sleep(1)
    if transport is not None:
        close_port(transport)
    raise Failure(
        f"The device at {device} does not answer as MicroPython does. Unplug it, plug it in and "
        "try again. If it is new, install MicroPython from https://micropython.org/download/ first."
    )
