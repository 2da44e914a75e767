"""A train's length as the sensors see it.

A sensor that holds its output makes a pass seem longer, and nothing makes one seem shorter. So the
shortest of the last few passes is the most that the sensors see of the train. It becomes the
train's measured length once several passes agree with it, in a way that holding cannot explain.
"""

from array import array

from lineside.compat import const

_KEPT = const(6)
_AGREEING = const(3)
_AGREEMENT_STEPS = const(160)  # 20 mm
_LONGEST_STEPS = const(0x7FFFFF)


class SeenLength:
    def __init__(self) -> None:
        self.passes = 0
        self.measured_mm = 0  # 0 until passes have agreed
        self._steps = array("i", [_LONGEST_STEPS] * _KEPT)
        self._speeds_mm_s = array("h", [0] * _KEPT)
        self.shortest_steps = 0

    def doubt(self) -> None:
        """The train has stood, and may have been added to. Its next pass counts at once."""
        for index in range(_KEPT):
            self._steps[index] = _LONGEST_STEPS

    def add(self, steps: int, speed_mm_s: int) -> bool:
        """Take in a pass. True if the shortest is now the train's length.

        The speed is that at which the sensor let go, or 0 if it is known to let go at once.
        """
        self._steps[self.passes % _KEPT] = steps
        self._speeds_mm_s[self.passes % _KEPT] = speed_mm_s
        self.passes += 1
        self.shortest_steps = shortest = min(self._steps)
        agreeing = fastest_mm_s = 0
        slowest_mm_s = 0x7FFF
        for index in range(_KEPT):
            if self._steps[index] <= shortest + _AGREEMENT_STEPS:
                agreeing += 1
                fastest_mm_s = max(fastest_mm_s, self._speeds_mm_s[index])
                slowest_mm_s = min(slowest_mm_s, self._speeds_mm_s[index])
        # Sensors that all hold for the same time agree too, but only at one speed.
        return agreeing >= _AGREEING and 4 * slowest_mm_s <= 3 * fastest_mm_s

    def settle(self, measured_mm: int) -> None:
        self.measured_mm = measured_mm
