"""Code lines named by URL: a serial port, TCP, UDP, or the supervisor's USB console."""

import socket
from dataclasses import dataclass
from typing import Protocol
from urllib.parse import urlsplit

import serial

from lineside_host.errors import BadInput, Failure
from lineside_host.monitor.client import ConsoleClient

DEFAULT_PORT = 10001
DEFAULT_BAUD = 19200
FORMS = "tcp://HOST:PORT, udp://HOST:PORT, a serial port (/dev/ttyUSB0, COM3), usb: or usb:PORT"

_WAIT_S = 0.005
_CONNECT_S = 1.0
_CONSOLE_PIECE = 56  # bytes of a frame on one console line
_BITS_PER_BYTE = 10  # with the start and stop bits
_SLOWEST_BAUD, _FASTEST_BAUD = 50, 4_000_000  # the ends of Linux's table of serial speeds


class Line(Protocol):
    """Both ways raise OSError once the line is broken."""

    def read(self) -> bytes:
        """What has arrived, after waiting a few milliseconds at most."""
        ...

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


@dataclass(frozen=True)
class LineAddress:
    scheme: str  # tcp, udp, serial or usb
    place: str  # a host or a device; empty for whichever board is plugged in
    port: int = 0
    baud: int = DEFAULT_BAUD

    @property
    def byte_us(self) -> int:
        return _BITS_PER_BYTE * 1_000_000 // self.baud if self.scheme == "serial" else 0

    def open(self) -> Line:
        if self.scheme == "serial":
            return _SerialLine(self.place, self.baud)
        if self.scheme == "usb":
            return _ConsoleLine(self.place)
        return _SocketLine(self)


def parse_url(url: str, baud: int = DEFAULT_BAUD) -> LineAddress:
    url = url.strip()
    if not _SLOWEST_BAUD <= baud <= _FASTEST_BAUD:
        raise BadInput(f"{baud} is not a serial line's speed; most run at 1200 to 19200")
    scheme, colon, rest = url.partition(":")
    scheme = scheme.lower()
    if colon and scheme in ("tcp", "udp"):
        try:
            parts = urlsplit(url)
            host, port = parts.hostname or "", parts.port
            host.encode("idna")
        except ValueError:
            host, port = "", None
        if not host or port == 0:
            raise BadInput(f'"{url}" needs a host and a port from 1 to 65535: {scheme}://HOST:PORT')
        return LineAddress(scheme, host, port or DEFAULT_PORT)
    if scheme == "usb":
        return LineAddress("usb", rest.removeprefix("//"))
    device = rest.removeprefix("//") if scheme == "serial" else url
    # A device's path may hold a colon. Anything else with one is an address that we do not know.
    is_address = "://" in device or (":" in device and not device.startswith("/"))
    if not device or is_address:
        raise BadInput(f'"{url}" does not name a line; write {FORMS}')
    return LineAddress("serial", device, baud=baud)


class _SocketLine:
    def __init__(self, address: LineAddress) -> None:
        self._is_stream = address.scheme == "tcp"
        if self._is_stream:
            self._socket = socket.create_connection((address.place, address.port), _CONNECT_S)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        else:
            found = socket.getaddrinfo(address.place, address.port, type=socket.SOCK_DGRAM)
            # UDP cannot tell which of a name's addresses is served, and stations are mostly IPv4.
            family, kind, _, _, peer = min(found, key=lambda entry: entry[0] != socket.AF_INET)
            self._socket = socket.socket(family, kind)
            self._socket.connect(peer)
        self._socket.settimeout(_WAIT_S)

    def read(self) -> bytes:
        try:
            data = self._socket.recv(4096)
        except TimeoutError:
            return b""
        if self._is_stream and not data:
            raise ConnectionError("the station closed the connection")
        return data

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def close(self) -> None:
        self._socket.close()


class _SerialLine:
    def __init__(self, device: str, baud: int) -> None:
        try:
            self._port = serial.Serial(device, baud, timeout=_WAIT_S, write_timeout=_CONNECT_S)
        except ValueError as error:
            raise OSError(str(error)) from error

    def read(self) -> bytes:
        return self._port.read(self._port.in_waiting or 1)

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def close(self) -> None:
        self._port.close()


class _ConsoleLine:
    """Frames go as `genisys HEX` commands, and come back as {"genisys": HEX} lines."""

    def __init__(self, device: str) -> None:
        try:
            self._console = ConsoleClient(device or None)
        except Failure as failure:
            raise OSError(str(failure).replace("--port ", "usb:")) from None

    def read(self) -> bytes:
        messages = self._console.receive(_WAIT_S)
        if not self._console.connected:
            raise ConnectionError("the board was unplugged")
        try:
            return bytes.fromhex("".join(str(message.get("genisys", "")) for message in messages))
        except ValueError:
            return b""  # to the master, a lost answer

    def write(self, data: bytes) -> None:
        for start in range(0, len(data), _CONSOLE_PIECE):
            self._console.send(f"genisys {data[start : start + _CONSOLE_PIECE].hex()}")

    def close(self) -> None:
        self._console.close()
