"""Where a train's front is along its path: an interval, and a best guess inside it.

Odometry moves the interval and widens it. A sensor edge narrows it, and teaches the gain: how much
further the train really goes than its encoder says. Runs are in odometer steps, gains in 4096ths.
"""

from array import array

from lineside.compat import const

_ONE = const(4096)
_STEPS_PER_MM = const(8)
# Until it is taught, the gain may be anything from -3 % to +13 %. Published wheels gave 5 to 7 %.
_FIRST_GAIN = const(205)
_FIRST_TOLERANCE = const(328)
_SLIP_SPREAD = const(53)  # 1.3 %: how far one stretch of track may differ from the mean
_SURGE = const(20)  # with the spread, 2 % in hand for when drag drops before a count shows it
_LESSON_ERROR_MM = const(8)
_MEMORY_MM = const(4000)
_SENSOR_ERROR_MM = const(5)
_TIMING_ERROR_MM = const(3)  # from not knowing just when an edge came
_SHORTEST_LESSON_MM = const(128)  # over less, the error of the two edges would swamp the gain
_LONGEST_RUN_MM = const(20_000)  # these two keep products inside 31 bits
_FURTHEST_AIM_MM = const(100_000)
_UNTAUGHT = const(-0x8000)
_NO_SENSOR = const(-1)


def settled_uncertainty_mm(since_sensor_mm: int, count_mm: int) -> int:
    """How wide the interval is this far past a sensor, once the gain is known."""
    tolerance = _SLIP_SPREAD + _ONE * _LESSON_ERROR_MM // _MEMORY_MM
    return 2 * (
        _SENSOR_ERROR_MM + count_mm + _TIMING_ERROR_MM + since_sensor_mm * tolerance // _ONE
    )


def untaught_uncertainty_mm(since_sensor_mm: int) -> int:
    """How much wider it is until then."""
    return 2 * since_sensor_mm * (_FIRST_TOLERANCE - _SLIP_SPREAD) // _ONE


def _travel_mm(run: int, gain: int) -> int:
    return (run + run * gain // _ONE + _STEPS_PER_MM // 2) // _STEPS_PER_MM


def _run(travel_mm: int, gain: int) -> int:
    steps = max(-_FURTHEST_AIM_MM, min(_FURTHEST_AIM_MM, travel_mm)) * _STEPS_PER_MM
    return steps - steps * gain // (_ONE + gain)


class Position:
    def __init__(self, sensors: int, count_mm: int) -> None:
        self.gain = _FIRST_GAIN
        self._tolerance = _FIRST_TOLERANCE
        self._error_mm = _SENSOR_ERROR_MM + count_mm
        self._taught_mm = self._taught_run = 0
        # The gain from each sensor to the next, each way. It sharpens only the guess.
        self._stretch_gains = array("h", [_UNTAUGHT] * (2 * sensors))
        self.low_mm = self.best_mm = self.high_mm = 0
        self.place(0, 0, 0)

    def place(self, low_mm: int, best_mm: int, high_mm: int) -> None:
        """Start counting afresh from this interval."""
        self._from_low_mm, self._from_best_mm, self._from_high_mm = low_mm, best_mm, high_mm
        self._stretch = _NO_SENSOR
        self._local_gain = self.gain
        self._steps = 0
        self.advance(0)

    def advance(self, steps: int) -> None:
        self._steps = run = self._steps + steps
        tolerance = self._tolerance if run >= 0 else -self._tolerance
        self.low_mm = low_mm = self._from_low_mm + _travel_mm(run, self.gain - tolerance)
        self.high_mm = high_mm = self._from_high_mm + _travel_mm(run, self.gain + tolerance)
        best_mm = self._from_best_mm + _travel_mm(run, self._local_gain)
        self.best_mm = low_mm if best_mm < low_mm else high_mm if best_mm > high_mm else best_mm
        if run > _LONGEST_RUN_MM * _STEPS_PER_MM:
            self.place(low_mm, self.best_mm, high_mm)

    def shift(self, by_mm: int) -> None:
        self._from_low_mm += by_mm
        self._from_best_mm += by_mm
        self._from_high_mm += by_mm
        self.advance(0)

    def bound(self, low_mm: int, high_mm: int) -> None:
        """Narrow the interval to lie between these, unless it lies wholly outside them."""
        low_mm, high_mm = max(low_mm, self.low_mm), min(high_mm, self.high_mm)
        if low_mm <= high_mm and high_mm - low_mm < self.high_mm - self.low_mm:
            self.place(low_mm, max(low_mm, min(high_mm, self.best_mm)), high_mm)

    def fix(self, stretch: int, at_mm: int, steps_since: int, slop_mm: int, sharp: bool) -> bool:
        """The front passed a sensor `steps_since` ago. Returns False, unmoved, if it cannot have.

        `stretch` numbers the sensor and the direction. Only a `sharp` edge teaches.
        """
        error_mm = self._error_mm + slop_mm
        now_mm = at_mm + _travel_mm(steps_since, self.gain)
        if not self.low_mm - error_mm <= now_mm <= self.high_mm + error_mm:
            return False
        if sharp and self._stretch != _NO_SENSOR:
            self._learn(at_mm - self._from_best_mm, self._steps - steps_since)
        if sharp or self.high_mm - self.low_mm > 2 * error_mm + 2 * _LESSON_ERROR_MM:
            self.place(at_mm - error_mm, at_mm, at_mm + error_mm)
            if sharp:
                self._stretch = stretch
                if self._stretch_gains[stretch] != _UNTAUGHT:
                    self._local_gain = self._stretch_gains[stretch]
            self.advance(steps_since)
        return True

    def _learn(self, travel_mm: int, run: int) -> None:
        if travel_mm < _SHORTEST_LESSON_MM or run <= 0:
            return
        gain = (travel_mm * _STEPS_PER_MM - run) * _ONE // run
        known = self._stretch_gains[self._stretch]
        self._stretch_gains[self._stretch] = gain if known == _UNTAUGHT else (2 * known + gain) // 3
        self._taught_mm += travel_mm
        self._taught_run += run
        while self._taught_mm > 2 * _MEMORY_MM:
            self._taught_mm //= 2
            self._taught_run //= 2
        self.gain = (self._taught_mm * _STEPS_PER_MM - self._taught_run) * _ONE // self._taught_run
        self._tolerance = _SLIP_SPREAD + _ONE * _LESSON_ERROR_MM // self._taught_mm

    def is_taught(self) -> bool:
        return self._taught_mm >= _MEMORY_MM // 4

    def recall_gain(self, gain: int) -> None:
        """Take up a gain that was taught before a reboot."""
        self._taught_mm = _MEMORY_MM // 4
        self._taught_run = _run(self._taught_mm, gain)
        self.gain = gain
        self._tolerance = _SLIP_SPREAD + _ONE * _LESSON_ERROR_MM // self._taught_mm

    def steps_until_low(self, at_mm: int) -> int:
        """The run after which the front is surely at or past `at_mm`."""
        return self._steps_until(at_mm - self._from_low_mm, -self._tolerance)

    def steps_until_high(self, at_mm: int) -> int:
        """The longest run after which the front is surely not past `at_mm`."""
        return self._steps_until(at_mm - self._from_high_mm, self._tolerance)

    def steps_until_best(self, at_mm: int) -> int:
        return _run(at_mm - self._from_best_mm, self._local_gain) - self._steps

    def _steps_until(self, travel_mm: int, tolerance: int) -> int:
        gain = self.gain + (tolerance if travel_mm >= 0 else -tolerance)
        return _run(travel_mm, gain) - self._steps

    def furthest_mm(self, steps: int) -> int:
        """The furthest that the front can be after this further run."""
        return self.high_mm + _travel_mm(steps, self.gain + self._tolerance)

    def true_speed_mm_s(self, encoder_mm_s: int) -> int:
        return encoder_mm_s + encoder_mm_s * self.gain // _ONE

    def encoder_speed_mm_s(self, true_mm_s: int) -> int:
        """The speed to ask of the locomotive, so that it really goes no faster than `true_mm_s`."""
        return true_mm_s * _ONE // (_ONE + self.gain + self._tolerance + _SURGE)
