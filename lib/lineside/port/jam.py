"""Frees an I2C bus whose SDA a chip is holding low.

After noise, or a reset in mid-transfer, a chip may still be waiting for the clocks of a byte. No
controller gives those by itself, and none can begin a transfer while SDA is low.
"""

import errno

from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

I2C_HZ = const(100000)  # The PCF8574's limit. Both firmwares default to more.
_HALF_CLOCK_US = const(5)
_MOST_CLOCKS = const(9)  # a byte and its acknowledgement


def clock_free(sda: "Any", scl: "Any", wait_us: "Callable[[int], object]") -> None:
    """Each line is open-drain: call it with a level to set it, or with none to read it.

    Raises OSError if a line stays low, as it does when it is shorted.
    """
    for _ in range(_MOST_CLOCKS):
        if sda():
            break  # More clocks could be taken for data, and change an expander's outputs.
        _pulse(scl, wait_us)
    if not (sda() and scl()):
        raise OSError(errno.ETIMEDOUT)
    _pulse(sda, wait_us)  # A start and a stop, which leave every chip waiting for its address.


def _pulse(line: "Any", wait_us: "Callable[[int], object]") -> None:
    line(0)
    wait_us(_HALF_CLOCK_US)
    line(1)
    wait_us(_HALF_CLOCK_US)
