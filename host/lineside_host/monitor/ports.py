"""Finds a board's serial port and opens it, or says what stands in the way."""

import contextlib
import errno
import os
from dataclasses import dataclass
from typing import cast

import serial
from mpremote.transport_serial import SerialTransport
from serial.tools.list_ports import comports

from lineside_host.errors import BadInput, Failure

# USB vendor ids. An ESP32 board shows the id of its USB-to-serial chip.
_FAMILIES = {
    0x2E8A: "rp2",  # Raspberry Pi
    0x239A: "rp2",  # Adafruit, whose ids CircuitPython uses on a Pico
    0x303A: "esp32",  # Espressif
    0x10C4: "esp32",  # Silicon Labs CP210x
    0x1A86: "esp32",  # WCH CH340 and CH9102
    0x0403: "esp32",  # FTDI
}
_DEBUG_PROBES = {(0x2E8A, 0x0004), (0x2E8A, 0x000C)}
_TIMEOUT_S = 5


@dataclass(frozen=True)
class UsbPort:
    device: str
    description: str
    serial_number: str | None
    family: str | None  # "rp2", "esp32", or None for something that is no board of ours


def usb_ports() -> list[UsbPort]:
    return [
        UsbPort(
            port.device,
            f"{port.vid:04x}:{port.pid:04x} {port.manufacturer or ''} {port.product or ''}".strip(),
            port.serial_number,
            None if (port.vid, port.pid) in _DEBUG_PROBES else _FAMILIES.get(port.vid),
        )
        for port in sorted(comports())
        if port.vid is not None and port.pid is not None
    ]


def find_port(family: str | None = None) -> str:
    """The device of the one board that is plugged in, or of the one of this family."""
    ports = usb_ports()
    boards = [port for port in ports if port.family and family in (None, port.family)]
    if len(boards) == 1:
        return boards[0].device
    listing = "".join(f"\n  --port {port.device}    {port.description}" for port in boards or ports)
    if boards:
        raise BadInput(f"More than one board is plugged in. Choose one:{listing}")
    raise Failure(
        "No board was found. Plug it in with a cable that carries data, not only power. A new "
        "board needs MicroPython or CircuitPython installed before it shows a serial port."
        + (f"\nIf it is one of these, name it:{listing}" if ports else "")
    )


def open_port(device: str) -> SerialTransport:
    """Open a port as mpremote does, which moves DTR and RTS so as not to reset an ESP32."""
    try:
        transport = SerialTransport(device, timeout=_TIMEOUT_S)
    except ValueError:
        raise BadInput(f"{device!r} is not the name of a serial port.") from None
    except Exception:  # a port that goes as it is opened raises termios.error, which is POSIX's
        raise Failure(_why_not(device)) from None
    cast(serial.Serial, transport.serial).write_timeout = _TIMEOUT_S
    return transport


def close_port(transport: SerialTransport) -> None:
    """Close a port, even one whose board has gone."""
    with contextlib.suppress(OSError):
        transport.close()
    with contextlib.suppress(OSError):
        transport.serial.close()


def _why_not(device: str) -> str:
    """mpremote drops the reason that a port would not open, so ask for it again."""
    try:
        serial.serial_for_url(device, exclusive=True).close()
    except Exception as error:
        code, text = getattr(error, "errno", None), str(error)
    else:
        code, text = errno.EBUSY, ""
    # Windows gives no errno, and reports a port in use as a matter of permission.
    if code in (errno.EBUSY, errno.EAGAIN) or (os.name == "nt" and "PermissionError" in text):
        return (
            f"{device} is in use by another program. "
            "Close it (lineside monitor or panel, Thonny, mpremote) and try again."
        )
    if code in (errno.EACCES, errno.EPERM):
        return (
            f"You have no permission to open {device}. On Linux, run `sudo usermod -aG dialout "
            "$USER` (the group is uucp on Arch), then log out and in again."
        )
    others = "".join(f"\n  --port {port.device}    {port.description}" for port in usb_ports())
    return f"There is no board at {device}. Check the cable and the port's name" + (
        f". These are plugged in:{others}" if others else "; no USB serial port is plugged in."
    )
