"""Keeps the motor's dead band in flash, so that a boot does not begin by knowing nothing.

With it, the search for the breakaway starts close by, and a dead encoder is noticed just past it.
Gain and lag change with the gradient, so they are not worth keeping.
"""

from boards.locomotive.observer import ONE
from lineside.compat import TYPE_CHECKING, const
from lineside.store import Store

if TYPE_CHECKING:
    from lineside.port.api import Port

_VERSION = const(1)
_WORTH_SAVING = const(1000)  # a change of 3 % of full duty


class Memory:
    def __init__(self, port: "Port") -> None:
        self._store = Store(port)
        self._saved = False
        record = self._store.load() or b""
        usable = len(record) == 2 and record[0] == _VERSION and record[1] < 100
        self.dead_band = record[1] * ONE // 100 if usable else 0  # as at the boot; 0 if unknown

    def keep(self, dead_band: int) -> None:
        """Call only at rest, as a write holds the board up. Once a boot spares the flash."""
        if not self._saved and abs(dead_band - self.dead_band) > _WORTH_SAVING:
            self._saved = True
            self._store.save(bytes((_VERSION, (dead_band * 100 + ONE // 2) // ONE)))
