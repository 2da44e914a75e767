"""Carries the supervisor's Genisys line over TCP, as a serial device server would."""

import socket
from contextlib import suppress
from urllib.parse import urlsplit

from lineside_host.errors import BadInput
from lineside_host.files.problems import quoted

_CHUNK = 256


class Bridge:
    """A line has one master, so a new connection takes over from the last."""

    def __init__(self, url: str) -> None:
        host, port = _address(url)
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            self._server = socket.create_server((host, port), family=family)
        except (OSError, UnicodeError, TypeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise BadInput(
                f"--genisys cannot listen on {quoted(url)}: {reason}; choose another port or host"
            ) from None
        self._server.setblocking(False)
        self._client: socket.socket | None = None
        shown = f"[{host}]" if family == socket.AF_INET6 else host
        self.url = f"tcp://{shown}:{self._server.getsockname()[1]}"

    def exchange(self, from_station: bytes) -> bytes:
        """Send what the station said, and return what the master has sent. Never waits."""
        with suppress(OSError):
            client, _peer = self._server.accept()
            self._hang_up()
            self._client = client
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            from_station = b""  # it was meant for the last master
        if self._client is None:
            return b""
        with suppress(OSError):  # a master that does not read loses bytes, as on a wire
            self._client.send(from_station)
        try:
            if from_master := self._client.recv(_CHUNK):
                return from_master
        except BlockingIOError:
            return b""
        except OSError:
            pass
        self._hang_up()
        return b""

    def close(self) -> None:
        self._hang_up()
        self._server.close()

    def _hang_up(self) -> None:
        if self._client is not None:
            self._client.close()
            self._client = None


def _address(url: str) -> tuple[str, int]:
    with suppress(ValueError):
        parts = urlsplit(url.strip())
        if parts.scheme == "tcp" and parts.port is not None and parts.path in ("", "/"):
            return parts.hostname or "127.0.0.1", parts.port
    raise BadInput(
        f"--genisys {quoted(url)} is not an address; write one like tcp://127.0.0.1:9001"
    )
