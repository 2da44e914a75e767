"""Boots the virtual board, in the order that the rp2 port does. This runs on MicroPython.

Its arguments are the descriptors of the pipes to the mocks, the folder of their stand-ins, the
flash file, and which prompt to start at.
"""

import sys

from cable import PowerOff, Usb  # pyright: ignore[reportMissingImports]
from flash import mount_flash  # pyright: ignore[reportMissingImports]
from modules import dress  # pyright: ignore[reportMissingImports]
from repl import Repl, SoftReset  # pyright: ignore[reportMissingImports]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def connect(usb: Usb, incoming: str, outgoing: str, stand_ins: str) -> "Any":
    sys.path.insert(0, stand_ins)
    bridge = __import__("bridge").Bridge(int(incoming), int(outgoing))
    request = bridge.request

    def interruptible_request(*arguments: object, **keywords: object) -> object:
        usb.wait(0)  # before a call and never in the middle of one, which would garble the pipe
        return request(*arguments, **keywords)

    bridge.request = interruptible_request
    return bridge.import_module("board")


def main(incoming: str, outgoing: str, stand_ins: str, flash_path: str, prompt: str) -> None:
    usb = Usb()
    host = connect(usb, incoming, outgoing, stand_ins)
    mount_flash(flash_path)
    dress(usb, host)
    release = ".".join(str(number) for number in sys.implementation.version[:3])
    repl = Repl(usb, "MicroPython v" + release + "; " + host.description + "\n", prompt == "raw")
    try:
        repl.run_file("boot.py")
        if not repl.raw:
            repl.run_file("main.py")
        repl.serve()
    except SoftReset:
        usb.write(b"MPY: soft reboot\r\n")
        host.next_prompt = "raw" if repl.raw else "friendly"
    except PowerOff:
        pass


main(*sys.argv[1:])
