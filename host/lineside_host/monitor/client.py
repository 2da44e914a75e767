"""The host's end of a board's console: command lines out, JSON messages in."""

import json
import time
from typing import Any, Self, cast

from mpremote.transport_serial import SerialTransport
from serial import Serial

from lineside_host.errors import Failure
from lineside_host.monitor.ports import close_port, find_port, open_port, usb_ports

Message = dict[str, Any]

_LONGEST_LINE = 65536
_PROMPT = b">>> "
_RETRY_S = 0.25
_POLL_S = 0.005
_WIND_DOWN_S = 0.5


class LineDecoder:
    """Turns a board's output into messages.

    A line that is no JSON object, such as a traceback, becomes {"output": text}. Python's prompt
    becomes {"port": "prompt"}: it means that the firmware has ended.
    """

    def __init__(self) -> None:
        self._line = b""

    def feed(self, data: bytes) -> list[Message]:
        messages: list[Message] = []
        for piece in data.splitlines(keepends=True):
            prompted = self._line.startswith(_PROMPT)
            self._line = (self._line + piece)[:_LONGEST_LINE]
            if self._line.startswith(_PROMPT) and not prompted:
                messages.append({"port": "prompt"})
            if piece.endswith((b"\n", b"\r")):
                line, self._line = self._line, b""
                if line.strip() and not line.startswith(_PROMPT):
                    messages.append(_decode(line.decode(errors="replace").rstrip()))
        return messages


def _decode(text: str) -> Message:
    try:
        message = json.loads(text)
    except (ValueError, RecursionError):
        message = None
    return message if isinstance(message, dict) else {"output": text}


class ConsoleClient:
    """A console that outlives its cable. Opening it fails at once; a later loss is a message.

    `receive` gives {"port": "lost"} when the board goes and {"port": "open"} when it is back, even
    under another device name. The board is asked for its `hello` each time that the port opens.
    """

    def __init__(self, device: str | None = None) -> None:
        self.device = device or find_port()
        numbers = [port.serial_number for port in usb_ports() if port.device == self.device]
        self._serial_number = numbers[0] if numbers else None
        self._transport: SerialTransport | None = None
        self._notices: list[Message] = []
        self._retry_at = 0.0
        self._open()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def connected(self) -> bool:
        return self._transport is not None

    def send(self, line: str) -> bool:
        """Send one command. False if the cable is out: a command is never kept for later."""
        # A control character would interrupt the firmware, or smuggle in a second command.
        text = "".join(" " if character < " " else character for character in line)
        return self._write(text.encode(errors="replace") + b"\n")

    def interrupt(self) -> bool:
        """End the firmware, which makes its outputs safe."""
        self._write(b"\x03")
        time.sleep(_WIND_DOWN_S)  # CircuitPython discards what comes with a Ctrl-C
        return self.connected

    def hold_at_prompt(self) -> bool:
        """End the firmware and take the prompt, where CircuitPython does not reload by itself."""
        return self.interrupt() and self._write(b"\r")

    def restart(self) -> bool:
        """Start the firmware again from Python's prompt."""
        return self.interrupt() and self._write(b"\x02\x04")

    def receive(self, timeout_s: float = 0) -> list[Message]:
        """The messages that have come, waiting up to `timeout_s` for the first."""
        deadline = time.monotonic() + timeout_s
        while not (messages := self._read()) and time.monotonic() < deadline:
            time.sleep(_POLL_S)
        return messages

    def close(self) -> None:
        if self._transport:
            close_port(self._transport)
        self._transport = None

    def _open(self) -> None:
        self._transport = open_port(self.device)
        self._decoder = LineDecoder()
        self._notices.append({"port": "open"})
        # The carriage return draws a prompt from a board whose firmware has ended.
        self._write(b"\rhello\n")

    def _reopen(self) -> None:
        if time.monotonic() < self._retry_at:
            return
        self._retry_at = time.monotonic() + _RETRY_S
        if self._serial_number:
            same = [
                port.device for port in usb_ports() if port.serial_number == self._serial_number
            ]
            if not same:
                return  # whatever now has the old name is another board
            self.device = self.device if self.device in same else same[0]
        try:
            self._open()
        except (Failure, OSError):
            self.close()

    def _read(self) -> list[Message]:
        if not self._transport:
            self._reopen()
        messages = []
        if self._transport:
            try:
                port = cast(Serial, self._transport.serial)
                if waiting := port.in_waiting:
                    messages = self._decoder.feed(port.read(waiting))
            except OSError:
                self._lose()
        notices, self._notices = self._notices, []
        return notices + messages

    def _write(self, data: bytes) -> bool:
        if self._transport:
            try:
                self._transport.serial.write(data)
            except OSError:
                self._lose()
        return self.connected

    def _lose(self) -> None:
        self.close()
        self._notices.append({"port": "lost"})
