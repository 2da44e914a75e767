"""A TCP server on Wi-Fi, for one client at a time.

CircuitPython can only join a network by waiting for it, so that is tried once, at boot.
"""

import errno
import select

import socketpool
import supervisor
import wifi

from lineside import ticks
from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

_JOIN_S = const(10)
# A listening socket always polls as readable, so only `accept` can tell whether anyone has called.
_ACCEPT_MS = const(250)


class Listener:
    def __init__(self, ssid: str, password: str, tcp_port: int) -> None:
        try:
            wifi.radio.connect(ssid, password, timeout=_JOIN_S)
        except OSError:
            pass  # The railway runs without its panel; address() tells.
        pool = socketpool.SocketPool(wifi.radio)
        self._server: Any = pool.socket(pool.AF_INET, pool.SOCK_STREAM)
        self._server.setsockopt(pool.SOL_SOCKET, pool.SO_REUSEADDR, 1)
        self._server.bind(("0.0.0.0", tcp_port))
        self._server.listen(1)
        self._server.setblocking(False)
        # Polling spares the exception that each fruitless call would allocate.
        self._sockets: Any = select.poll()
        self._client: Any = None
        self._accepted_ms = supervisor.ticks_ms()

    def address(self) -> "str | None":
        address = wifi.radio.ipv4_address
        return None if address is None else str(address)

    def readinto(self, buffer: "bytearray | memoryview") -> int:
        now_ms = supervisor.ticks_ms()
        if ticks.diff(now_ms, self._accepted_ms) >= _ACCEPT_MS:
            self._accepted_ms = now_ms
            self._accept()
        for _ in self._sockets.ipoll(0):
            return self._receive(buffer)
        return 0

    def write(self, data: "bytes | bytearray | memoryview") -> int:
        if self._client is not None:
            try:
                return self._client.send(data)
            except OSError as error:
                if error.errno == errno.EAGAIN:
                    return 0
                self._hang_up()
        return len(data)  # Like a wire with nothing on its end.

    def _receive(self, buffer: "bytearray | memoryview") -> int:
        try:
            size = self._client.recv_into(buffer)
        except OSError as error:
            if error.errno == errno.EAGAIN:
                return 0
            size = 0
        if size == 0:
            self._hang_up()
        return size

    def _accept(self) -> None:
        try:
            client = self._server.accept()[0]
        except OSError:
            return
        self._hang_up()
        client.setblocking(False)
        self._sockets.register(client, select.POLLIN)
        self._client = client

    def _hang_up(self) -> None:
        if self._client is not None:
            self._sockets.unregister(self._client)
            self._client.close()
            self._client = None
