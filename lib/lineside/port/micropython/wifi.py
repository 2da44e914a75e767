"""A TCP server on Wi-Fi, for one client at a time, that never waits."""

import select
import socket

import network

from lineside import ticks
from lineside.compat import TYPE_CHECKING, const
from lineside.port.micropython.clock import ticks_ms

if TYPE_CHECKING:
    from typing import Any

_REJOIN_MS = const(20000)


class Listener:
    def __init__(self, ssid: str, password: str, tcp_port: int) -> None:
        self._ssid = ssid
        self._password = password
        self._wlan: Any = network.WLAN(network.STA_IF)
        self._wlan.active(True)
        self._wlan.config(pm=self._wlan.PM_NONE)  # Power saving delays replies by a beacon.
        self._join()
        self._server = socket.socket()
        self._server.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._server.bind(socket.getaddrinfo("0.0.0.0", tcp_port)[0][-1])
        self._server.listen(1)
        self._server.setblocking(False)
        self._callers = select.poll()
        self._callers.register(self._server, select.POLLIN)
        self._client: Any = None

    def address(self) -> "str | None":
        return self._wlan.ifconfig()[0] if self._wlan.isconnected() else None

    def readinto(self, buffer: "bytearray | memoryview") -> int:
        if ticks.diff(ticks_ms(), self._joined_ms) > _REJOIN_MS:
            self._join()
        for _ in self._callers.ipoll(0):
            self._accept()
        return 0 if self._client is None else self._receive(buffer)

    def _receive(self, buffer: "bytearray | memoryview") -> int:
        try:
            size = self._client.readinto(buffer)
        except OSError:
            size = 0
        if size == 0:  # None means that nothing has arrived; 0, that the client has gone.
            self._hang_up()
        return size or 0

    def write(self, data: "bytes | bytearray | memoryview") -> int:
        if self._client is not None:
            try:
                return self._client.write(data) or 0
            except OSError:
                self._hang_up()
        return len(data)  # Like a wire with nothing on its end.

    def _join(self) -> None:
        self._joined_ms = ticks_ms()
        if not self._wlan.isconnected():
            try:
                self._wlan.connect(self._ssid, self._password)
            except OSError:
                pass  # The ESP32 refuses while it is still trying by itself.

    def _accept(self) -> None:
        try:
            client = self._server.accept()[0]
        except OSError:
            return
        self._hang_up()
        client.setblocking(False)
        self._client = client

    def _hang_up(self) -> None:
        if self._client is not None:
            self._client.close()
            self._client = None
