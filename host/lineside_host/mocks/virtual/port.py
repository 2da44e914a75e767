"""The virtual board's serial port: a pseudo-terminal, with a link to it."""

import contextlib
import os
import time
import tty
from pathlib import Path

from lineside_host.errors import BadInput

# MicroPython's USB port gives up on a host that does not read for this long.
_WRITE_TIMEOUT_S = 0.5


class SerialPort:
    """The port exists once this is made; the link appears at `announce`."""

    def __init__(self, link: Path) -> None:
        if os.path.exists(link):
            raise BadInput(f"{link} exists already. Remove it, or choose another --link.")
        self._link = link
        # Holding the host's end open too keeps the port alive between one program and the next.
        self.fd, self._host_end = os.openpty()
        self._device = os.ttyname(self._host_end)
        tty.setraw(self._host_end)
        os.set_blocking(self.fd, False)
        self.unsent = b""
        self._sent_at = time.monotonic()

    def announce(self) -> None:
        try:
            if self._link.is_symlink():
                self._link.unlink()  # it led nowhere: a board that was killed left it
            self._link.symlink_to(self._device)
        except OSError as error:
            raise BadInput(f"Cannot make the link {self._link}: {error.strerror}.") from None

    def read(self) -> bytes:
        try:
            return os.read(self.fd, 4096)
        except BlockingIOError:
            return b""

    def write(self, data: bytes = b"") -> None:
        """Send what fits, and keep the rest only while the host is still reading."""
        self.unsent += data
        if not self.unsent:
            return
        try:
            self.unsent = self.unsent[os.write(self.fd, self.unsent) :]
            self._sent_at = time.monotonic()
        except BlockingIOError:
            if time.monotonic() - self._sent_at > _WRITE_TIMEOUT_S:
                self.unsent = b""

    def close(self) -> None:
        with contextlib.suppress(OSError):
            if os.readlink(self._link) == self._device:
                self._link.unlink()
        os.close(self.fd)
        os.close(self._host_end)
