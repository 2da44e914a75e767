"""The trapezoid: how hard to accelerate or brake now, to keep to a speed and stop on a mark.

Distances are in 1/8 mm, speeds in 1/8 mm/s and accelerations in 1/16 mm/s/s, so that
`speed * speed // distance` is the braking that stops in that distance. There is no plan to keep
in step with, so the mark and the speed may change at any moment.
"""

from lineside.compat import const

_CLOSING_RATE = const(12)  # a speed error closes at this many times its size a second

# What any motor can do, in top speeds a second. A layout that asks for more gets these.
_MOST_SPEEDING_UP = const(5)
_MOST_BRAKING = const(2)
_HARDEST_BRAKING = const(8)  # to recover an overrun


class Profile:
    def __init__(self, acceleration_mm_s2: int, top_speed_mm_s: int) -> None:
        self._speeding_up = 16 * min(acceleration_mm_s2, _MOST_SPEEDING_UP * top_speed_mm_s)
        self._braking = 16 * min(acceleration_mm_s2, _MOST_BRAKING * top_speed_mm_s)
        self._hardest = 16 * _HARDEST_BRAKING * top_speed_mm_s
        self.at_mark = -2 * self._braking  # for a train still moving at the mark, or past it

    def acceleration(self, speed: int, limit: int, left: int) -> int:
        """`left`, the distance to the mark, must be over zero."""
        braking = self._braking
        wanted = 2 * _CLOSING_RATE * (limit - speed) if limit else -braking
        if wanted > self._speeding_up:
            wanted = self._speeding_up
        elif wanted < -braking:
            wanted = -braking
        needed = speed * speed // left
        if needed < braking >> 2:
            return wanted
        # Close on the braking curve from either side, and then follow it.
        if needed > 2 * braking:
            return -min(needed + _CLOSING_RATE * speed, self._hardest)
        to_curve = ((braking - needed << 8) // braking * _CLOSING_RATE * speed >> 8) - needed
        if needed < braking:
            to_curve += braking - needed
        return to_curve if to_curve < wanted else wanted
