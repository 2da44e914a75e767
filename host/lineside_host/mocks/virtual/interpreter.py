"""One MicroPython process, which lasts from one reset of the virtual board to the next."""

import contextlib
import os
import select
import signal
import subprocess
import time
from pathlib import Path

from lineside_host.mocks import lockstep
from lineside_host.mocks.lockstep.executable import micropython_command
from lineside_host.mocks.lockstep.server import Server
from lineside_host.mocks.virtual.microcontroller import Microcontroller

_HEAP = "512K"  # about a Pico's, given that pointers here are twice the size
_PATIENCE_S = 1


class Interpreter:
    def __init__(self, board: Microcontroller, flash: Path, prompt: str) -> None:
        guest_reads, host_writes = os.pipe()
        host_reads, guest_writes = os.pipe()
        self._unread, self._typed = os.pipe()
        os.set_blocking(self._unread, False)
        os.set_blocking(self._typed, False)
        script = Path(__file__).with_name("device") / "start.py"
        stand_ins = Path(lockstep.__path__[0]) / "guest"
        arguments = map(str, (script, guest_reads, guest_writes, stand_ins, flash, prompt))
        self._process = subprocess.Popen(
            [*micropython_command(), "-X", f"heapsize={_HEAP}", *arguments],
            stdin=self._unread,
            stdout=subprocess.PIPE,
            pass_fds=(guest_reads, guest_writes),
            start_new_session=True,  # Ctrl-C at the terminal is for the host.
        )
        os.close(guest_reads)
        os.close(guest_writes)
        assert self._process.stdout
        self._pipes = (os.fdopen(host_reads, "rb"), os.fdopen(host_writes, "wb"))
        self.mocks = Server(*self._pipes, lambda name: board)
        self.calls_fd = host_reads
        self.output_fd = self._process.stdout.fileno()
        self.unsent = b""
        self._interrupted_at: float | None = None

    def type(self, data: bytes = b"") -> None:
        """Pass on the host's bytes, and signal a program that does not come for a Ctrl-C."""
        self.unsent += data
        if b"\x03" in data and self._interrupted_at is None:
            self._interrupted_at = time.monotonic()
        if self.unsent:
            with contextlib.suppress(BlockingIOError):
                self.unsent = self.unsent[os.write(self._typed, self.unsent) :]
        if self._interrupted_at is None:
            return
        if not select.select([self._unread], [], [], 0)[0]:
            self._interrupted_at = None
        elif time.monotonic() - self._interrupted_at > _PATIENCE_S:
            self._interrupted_at = None
            self._process.send_signal(signal.SIGINT)

    def close(self) -> None:
        with self._process:
            self._process.kill()
        for pipe in self._pipes:
            with contextlib.suppress(OSError):
                pipe.close()
        os.close(self._unread)
        os.close(self._typed)
