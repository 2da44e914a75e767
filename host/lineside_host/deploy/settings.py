"""Gives CircuitPython a Python stack with room in it, through the board's own settings.toml.

The usual 1,536 bytes hold the firmware's deepest call with only 64 to spare. The file may hold
its owner's other settings, so it is no part of an image: just this one line is put in.
"""

import re

from lineside_host.deploy.install import Volume

PYSTACK_BYTES = 3072

_FILE = "settings.toml"
_DRAFT = "settings.new"
_KEY = b"CIRCUITPY_PYSTACK_SIZE"
_LINE = re.compile(rb"^[ \t]*%s[ \t]*=[ \t]*(\w*).*\n?" % _KEY, re.MULTILINE)
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"  # which CircuitPython takes for part of the first key


def make_room_for_stack(volume: Volume) -> None:
    old = volume.read(_FILE).removeprefix(_BYTE_ORDER_MARK) if volume.survey([_FILE]) else b""
    found = _LINE.search(old)
    # CircuitPython reads nothing after the first table's heading.
    if found and not re.search(rb"^\s*\[", old[: found.start()], re.MULTILINE):
        try:
            if int(found[1], 0) >= PYSTACK_BYTES:
                return
        except ValueError:
            pass
    volume.write(_DRAFT, b"%s = %d\n" % (_KEY, PYSTACK_BYTES) + _LINE.sub(b"", old))
    volume.rename(_DRAFT, _FILE)
