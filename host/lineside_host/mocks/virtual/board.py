"""Runs the virtual board: joins its serial port, its interpreter and its mocks, and resets it."""

import contextlib
import os
import select
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from lineside_host.errors import BadInput, Failure
from lineside_host.mocks.hardware import Halted
from lineside_host.mocks.lockstep.executable import micropython_command
from lineside_host.mocks.virtual.interpreter import Interpreter
from lineside_host.mocks.virtual.microcontroller import Microcontroller
from lineside_host.mocks.virtual.port import SerialPort

_BLOCK_BYTES = 4096
_TICK_S = 0.05


def run_board(
    link: Path, kind: str, bare: bool, flash: Path | None, flash_kb: int, say: Callable[[str], None]
) -> None:
    """Run until interrupted. With no `flash` file, the board's files last as long as it does."""
    micropython_command()
    with (
        contextlib.closing(SerialPort(link)) as port,
        tempfile.TemporaryDirectory(prefix="lineside-") as scratch,
    ):
        flash = flash or Path(scratch) / "flash"
        _prepare_flash(flash, flash_kb)
        board = Microcontroller(kind, bare)
        port.announce()
        say(f"A virtual {board.chip.title} is at {link}. Ctrl-C unplugs it.")
        while prompt := board.next_prompt:
            board.next_prompt = None
            with contextlib.closing(Interpreter(board, flash.resolve(), prompt)) as interpreter:
                try:
                    _serve(port, interpreter, board)
                except Halted:
                    say("The watchdog bit." if board.watchdog.bites else "Reset.")
                    board = Microcontroller(kind, bare)
    raise Failure("MicroPython ended unexpectedly, so the virtual board has stopped.")


def _serve(port: SerialPort, interpreter: Interpreter, board: Microcontroller) -> None:
    """Return when the interpreter has ended; raise `Halted` for a hard reset."""
    calls = [interpreter.calls_fd]
    then = time.monotonic()
    while True:
        readers = calls + [port.fd] * (not interpreter.unsent)
        readers += [interpreter.output_fd] * (not port.unsent)
        ready, _, _ = select.select(readers, [port.fd] * bool(port.unsent), [], _TICK_S)
        # Time for which a busy computer kept this loop waiting is not the firmware's fault.
        now = time.monotonic()
        board.scheduler.run(min(now - then, 2 * _TICK_S))
        then = now

        interpreter.type(port.read() if port.fd in ready else b"")
        if interpreter.output_fd in ready:
            if not (output := os.read(interpreter.output_fd, 65536)):
                return
            port.write(output)
        else:
            port.write()
        if interpreter.calls_fd in ready:
            try:
                interpreter.mocks.serve_one()
            except (Failure, BrokenPipeError):
                calls = []  # it has ended, but some of its output may be still to read


def _prepare_flash(path: Path, size_kb: int) -> None:
    try:
        if not path.exists():
            path.write_bytes(b"\xff" * (size_kb * 1024 // _BLOCK_BYTES * _BLOCK_BYTES))
        with path.open("r+b") as file:
            superblocks = file.read(2 * _BLOCK_BYTES)
    except OSError as error:
        raise BadInput(f"Cannot use {path} as the flash: {error.strerror}.") from None
    if b"littlefs" not in (
        superblocks[8:16],
        superblocks[_BLOCK_BYTES + 8 : _BLOCK_BYTES + 16],
    ) and (superblocks != b"\xff" * 2 * _BLOCK_BYTES):
        raise BadInput(f"{path} exists, and is no virtual board's flash. Choose another --flash.")
