"""The millisecond clock, cut down to the period that both ports share."""

import time

from lineside.compat import TYPE_CHECKING
from lineside.ticks import MASK

if TYPE_CHECKING:
    from typing import Any

_board_ticks_ms: "Any" = time.ticks_ms  # The stubs make ticks opaque.


def ticks_ms() -> int:
    return _board_ticks_ms() & MASK
