"""`network` and `socket`: a Wi-Fi station that serves TCP."""

import errno
from typing import Any

from lineside_host.mocks import common
from lineside_host.mocks.common import POLLIN, Peripheral, board_module
from lineside_host.mocks.hardware import Hardware
from lineside_host.mocks.serial import take

_WIFI_START_US = 1_200_000


class WLAN(Peripheral):
    PM_NONE = 0x10
    scan = common.LeftOut("WLAN.scan")
    status = common.LeftOut("WLAN.status")
    disconnect = common.LeftOut("WLAN.disconnect")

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
    connect = common.LeftOut("socket.connect")
    sendto = recvfrom = common.LeftOut("UDP")

    def recv(self, size: int, /) -> bytes:
        buffer = bytearray(size)
        if (received := self.readinto(buffer)) is None:
            raise OSError(errno.EAGAIN, "EAGAIN")
        return bytes(buffer[:received])

    def readinto(self, buffer: Any, /) -> int | None:
        if self._connection is None:
            raise OSError(errno.ENOTCONN, "ENOTCONN")
        self._wait()
        return take(self._connection.received, buffer) if self.events() & POLLIN else None

    write = sendall = common.Socket.send


def network_modules(hardware: Hardware) -> dict[str, Any]:
    return {
        "network": board_module("network", "AP_IF", WLAN=WLAN.for_board(hardware), STA_IF=0),
        "socket": board_module(
            "socket",
            "SOCK_DGRAM",
            socket=Socket.for_board(hardware),
            getaddrinfo=lambda host, port: [(2, 1, 0, "", (host, port))],
            AF_INET=2,
            SOCK_STREAM=1,
            SOL_SOCKET=1,
            SO_REUSEADDR=4,
        ),
    }
