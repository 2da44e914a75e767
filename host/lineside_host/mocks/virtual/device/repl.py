"""MicroPython's two prompts: the friendly one for people, and the raw one that mpremote drives."""

import io
import sys

from cable import PowerOff, Text, Usb  # pyright: ignore[reportMissingImports]

TYPE_CHECKING = False

if TYPE_CHECKING:
    from typing import Any

_CTRL_A, _CTRL_B, _CTRL_C, _CTRL_D = b"\x01", b"\x02", b"\x03", b"\x04"
_WINDOW_BYTES = 128

_sys: "Any" = sys


class SoftReset(BaseException):
    pass


class Repl:
    def __init__(self, usb: Usb, banner: str, raw: bool) -> None:
        self.raw = raw
        self._usb = usb
        self._text = Text(usb)
        self._banner = banner
        self._globals = {"__name__": "__main__"}

    def run_file(self, path: str) -> None:
        try:
            with open(path, "rb") as file:
                source = file.read()
        except OSError:
            return
        self._text.write(self._run(source, path, "exec"))

    def serve(self) -> None:
        """Ends only by raising SoftReset or PowerOff."""
        while True:
            try:
                self._raw_prompt() if self.raw else self._friendly_prompt()
                self.raw = not self.raw
            except KeyboardInterrupt:
                pass  # a signal that came just after the program had ended

    def _run(self, source: bytes, name: str, mode: str) -> str:
        """Run some code, and return its traceback if it fails."""
        try:
            try:
                self._usb.interruptible = True
                exec(compile(source, name, mode), self._globals)
            finally:
                self._usb.interruptible = False
        except SystemExit:
            raise SoftReset from None
        except (PowerOff, SoftReset):
            raise
        except BaseException as error:
            return _traceback(error)
        return ""

    def _raw_prompt(self) -> None:
        write = self._usb.write
        write(b"raw REPL; CTRL-B to exit\r\n>")
        line = bytearray()
        while (byte := self._usb.read(1)) != _CTRL_B:
            if byte == _CTRL_A and line == b"\x05A":
                self._run_raw(self._raw_paste())
            elif byte == _CTRL_A:
                write(b"raw REPL; CTRL-B to exit\r\n>")
            elif byte == _CTRL_D and line:
                write(b"OK")
                self._run_raw(bytes(line))
            elif byte == _CTRL_D:
                write(b"OK\r\n")
                raise SoftReset
            elif byte != _CTRL_C:
                line += byte
                continue
            line = bytearray()
        write(b"\r\n")

    def _raw_paste(self) -> bytes:
        self._usb.write(b"R\x01" + bytes((_WINDOW_BYTES, 0, 1)))
        source = b""
        while True:
            room = _WINDOW_BYTES - len(source) % _WINDOW_BYTES
            piece = self._usb.take_until((_CTRL_C, _CTRL_D), room)
            if piece[-1:] in (_CTRL_C, _CTRL_D):
                self._usb.write(_CTRL_D)
                return source + piece[:-1] if piece[-1:] == _CTRL_D else b"raise KeyboardInterrupt"
            source += piece
            if len(piece) == room:
                self._usb.write(_CTRL_A)

    def _run_raw(self, source: bytes) -> None:
        traceback = self._run(source, "<stdin>", "exec")
        self._text.write("\x04" + traceback + "\x04>")

    def _friendly_prompt(self) -> None:
        write = self._text.write
        write(self._banner + ">>> ")
        line = b""
        while (byte := self._usb.read(1)) != _CTRL_A:
            if byte == _CTRL_D and not line:
                write("\n")
                raise SoftReset
            if byte in (b"\r", _CTRL_B, _CTRL_C):
                write("\n" + (self._banner if byte == _CTRL_B else ""))
                if byte == b"\r" and line:
                    write(self._run(line, "<stdin>", "single"))
                write(">>> ")
                line = b""
            elif byte in (b"\x08", b"\x7f"):
                write("\x08\x1b[K" if line else "")
                line = line[:-1]
            elif byte >= b" ":
                write(byte)
                line += byte
        write("\n")


def _traceback(error: BaseException) -> str:
    text = io.StringIO()
    _sys.print_exception(error, text)
    # The frames of this simulated port are not the board's.
    here = __file__.rpartition("/")[0]
    return "".join(line + "\n" for line in text.getvalue().splitlines() if here not in line)
