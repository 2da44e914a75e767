"""Turns whole encoder counts, and a place inside the current one, into an odometer reading."""

from lineside.compat import const
from lineside.link.order import ODOMETER_MASK

_UNIT_UM = const(125)  # the odometer counts in 1/8 mm
_COUNT_MASK = const(0xFFFF)  # a port's counter has 16 bits
_HALF_TURN = const(0x8000)


class Odometer:
    """Reads 0 in the middle of the first count, and never gathers rounding errors."""

    def __init__(self, count_um: int, count: int) -> None:
        self._count_um = count_um
        self._count = count
        # Where the current count begins.
        self._units = 0
        self._spare_um = (_UNIT_UM - count_um) // 2

    def follow(self, count: int) -> int:
        """Take the encoder's counter, and return how far it has moved."""
        if count == self._count:
            return 0
        counts = ((count - self._count + _HALF_TURN) & _COUNT_MASK) - _HALF_TURN
        self._count = count
        spare_um = self._spare_um + counts * self._count_um
        self._units = (self._units + spare_um // _UNIT_UM) & ODOMETER_MASK
        self._spare_um = spare_um % _UNIT_UM
        return counts

    def reading(self, inside_um: int, backward: bool) -> int:
        """`inside_um` is measured from the edge by which the train entered the count."""
        if backward:
            inside_um = self._count_um - inside_um
        return (self._units + (self._spare_um + inside_um) // _UNIT_UM) & ODOMETER_MASK
