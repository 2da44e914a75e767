"""Estimates speed and place between encoder counts, and learns the motor as it does so.

The model is `lag * acceleration = gain * (duty - dead band) - speed`, in an extended Kalman
filter. Its rules are these.

- Each step first runs the model forward, which widens the range of likely places.
- A count says only that the train is somewhere inside it, so the range is then cut down to the
  current count. A range that lies inside already is left alone, and so coarse counts add little
  noise.
- Speed, dead band, gain and lag move with each correction of place, as far as their covariance
  with it says. A very large correction teaches no more than a large one, and narrows nothing.
- If the model keeps running ahead and no count comes, the train has not broken away, and the dead
  band is raised until it does.

Everything is measured along the way of travel. `ONE` is the top speed, full duty, and a gain of
one top speed at full duty. Places are in speed units times milliseconds. A spread is a standard
deviation. Where a product would pass 31 bits, part of its shift is made before multiplying, and
half of the divisor is added before a shift to round it.
"""

from boards.locomotive.covariance import Covariance
from lineside.compat import const

ONE = const(32768)
_ONE_BITS = const(15)

# The fixed-point scales that `Covariance` works in.
_WEIGHT_BITS = const(12)  # a weight or a share is in 1/4096
_WHOLE_WEIGHT = const(1 << _WEIGHT_BITS)
_ERROR_BITS = const(13)  # an error of gain or lag is in 1/8192 of itself
_LEAST_PLACE_SHIFT = const(6)
_LONGEST_COUNT = const(1 << 14)  # after that shift, so that a variance stays a small integer
_LEAST_PLACE_SPREAD = const(8)

# A typical motor, to begin with.
_FIRST_DEAD_BAND = const(4200)
_FIRST_GAIN = const(62000)
_FIRST_LAG_US = const(165000)

# The limits of each estimate, which also keep every product a small integer.
_MOST_DEAD_BAND = const(22000)
_LEAST_GAIN = const(26000)
_MOST_GAIN = const(131000)
_LEAST_LAG_US = const(60000)
_MOST_LAG_US = const(600000)
_MOST_SPEED = const(65000)
_LONGEST_STEP_MS = const(25)

# Drag changes along the track, so a faster train must relearn its gain sooner; up to this speed
# the motor's own wandering matters more.
_SLOW_MM_S = const(256)

# The search for the dead band goes at the train's own pace, in duty a millisecond, within these.
_LEAST_PACE = const(1)
_MOST_PACE = const(6)
_ACCELERATION_PER_PACE = const(1600)  # in speed units a second: about 5 % of top speed
_SEARCH_DRIFT = const(240)  # variance for each pace squared

_MOST_KEPT = const(200)  # in 1/256: a reading that cuts less off the range is not worth using
_NUDGE_SHIFT = const(5)  # a nudge moves speed by under 1/32 of itself
_SURPRISE = const(700)  # in 1/256 of a spread: a correction beyond this teaches no more


class Observer:
    def __init__(self, count_length: int, top_speed_mm_s: int, acceleration_mm_s2: int) -> None:
        self._gain_drift = max(top_speed_mm_s, _SLOW_MM_S)
        acceleration = acceleration_mm_s2 * ONE // top_speed_mm_s
        self._pace = max(_LEAST_PACE, min(acceleration // _ACCELERATION_PER_PACE, _MOST_PACE))
        self._search_drift = _SEARCH_DRIFT * self._pace * self._pace
        self.speed = 0
        self.place = count_length >> 1  # how far into the current count
        self.nudged = False  # the last update corrected the estimates, but only slightly
        self._count_length = count_length
        self._shift = _LEAST_PLACE_SHIFT  # places lose this many bits in the covariance
        while count_length >> self._shift > _LONGEST_COUNT:
            self._shift += 1
        # An even range has a spread of its width over the root of 12, which is about 2/7 of it.
        spread = max(_LEAST_PLACE_SPREAD, (count_length >> self._shift) * 2 // 7)
        self._covariance = Covariance(spread, self._shift)
        self._remainder = 0  # of speed
        self._overdue = 0  # how far the model has been pulled back since the last count
        self.forget()

    def forget(self) -> None:
        self.dead_band = _FIRST_DEAD_BAND
        self.gain = _FIRST_GAIN
        self.lag_us = _FIRST_LAG_US
        self._covariance.reset()

    def start(self, turning: bool) -> None:
        """Call as the train leaves rest."""
        if turning:
            self.place = self._count_length - self.place
        self.speed = self._overdue = 0
        self._covariance.stand()
        self._covariance.drift(self._search_drift, 0, 0)  # stiction differs from start to start

    def shift(self, counts: int) -> None:
        """Follow the encoder of a train that is not being driven."""
        self.place = 0 if counts > 0 else self._count_length

    def safe_speed(self, limit: int) -> int:
        """What to aim for, so that the true speed is unlikely to pass `limit` by over 3 %."""
        # Keep 2.5 spreads in hand, but only of the spread that is beyond 1/64 of the limit.
        excess = 5 * (self._covariance.speed_spread - (limit >> 6)) >> 1
        if excess <= 0:
            return limit
        return limit - excess if excess < limit >> 1 else limit >> 1

    def duty_for(self, acceleration: int) -> int:
        """The duty for an acceleration, in speed units a second."""
        speed = self.speed + (acceleration * (self.lag_us // 1000) + 500) // 1000
        # speed * ONE / gain, with one bit more for rounding.
        return self.dead_band + ((speed << 12) // (self.gain >> 4) + 1 >> 1)

    def update(self, duty: int, counts: int, elapsed_ms: int) -> None:
        """Run the model over the last step, and hold it against the counts made in that step."""
        left_ms = elapsed_ms
        while left_ms > _LONGEST_STEP_MS:
            self._predict(duty, _LONGEST_STEP_MS)
            left_ms -= _LONGEST_STEP_MS
        self._predict(duty, left_ms)
        predicted = self.place = self.place - counts * self._count_length
        self.nudged = False
        self._correct()
        if counts:
            self._overdue = 0
        elif self._overdue <= self._count_length >> 1:
            self._overdue += predicted - self.place
        elif duty > self.dead_band:
            # The train has not broken away, so the dead band must be wider.
            self.dead_band = min(self.dead_band + self._pace * elapsed_ms, _MOST_DEAD_BAND)
            self._covariance.drift(self._search_drift * elapsed_ms, 0, 0)

    def _predict(self, duty: int, elapsed_ms: int) -> None:
        self.place += self.speed * elapsed_ms >> 1
        self._accelerate(
            # (duty - dead band) * gain / ONE
            (duty - self.dead_band) * (self.gain >> 4) + (ONE >> 5) >> _ONE_BITS - 4,
            # t / (lag + t / 2), in microseconds: the trapezoid rule's 1 - exp(-t / lag)
            elapsed_ms * (1000 * _WHOLE_WEIGHT) // (self.lag_us + elapsed_ms * 500),
        )
        run = self.speed * elapsed_ms >> 1
        self.place += run
        self._covariance.travel(elapsed_ms)
        # The dead band wanders with time, and the gain and the lag with distance.
        self._covariance.drift(
            self._pace * elapsed_ms, (run >> 5) * self._gain_drift >> 8, run >> 7
        )

    def _accelerate(self, settled: int, share: int) -> None:
        """Go a `share`, in 1/4096, of the way to the speed that the duty would settle at."""
        change = (settled - self.speed) * share + self._remainder
        self._remainder = change & _WHOLE_WEIGHT - 1
        self.speed += change >> _WEIGHT_BITS
        if self.speed <= 0:
            self.speed = 0
            self._covariance.accelerate(-_WHOLE_WEIGHT // 2, 0, 0, 0)  # halves the speed's spread
            return
        if self.speed > _MOST_SPEED:
            self.speed = _MOST_SPEED
        # How much the change depends on speed, dead band, gain and lag.
        self._covariance.accelerate(
            -share,
            -self.gain * share >> _ONE_BITS,
            settled * share >> _ERROR_BITS,
            -change >> _ERROR_BITS,
        )

    def _correct(self) -> None:
        """Cut the range of likely places down to the count, but to no less than a quarter."""
        reach = self._covariance.spread
        reach += reach - (reach >> 3)  # half the width of an even range with about that spread
        margin = (self.speed >> 1) + (1 << _LEAST_PLACE_SHIFT)  # the clock counts whole ms
        low = -margin - self.place >> self._shift
        high = self._count_length + margin - self.place >> self._shift
        # The count runs from `low` to `high`, and the range from `-reach` to `reach`, so the
        # share that is kept, in 1/256, is 128 times the overlap over `reach`.
        if low < -reach:
            if high < reach:
                low = -reach if high > -reach >> 1 else max(low, high - (reach >> 1))
                self._move(low + high >> 1, (high - low << 7) // reach)
            return
        if high > reach:
            high = reach if low < reach >> 1 else min(high, low + (reach >> 1))
        self._move(low + high >> 1, (high - low << 7) // reach)

    def _move(self, distance: int, kept: int) -> None:
        """Move place to the middle of what is `kept` of its range, in 1/256."""
        if kept > _MOST_KEPT:
            return
        covariance = self._covariance
        self.place += distance << self._shift
        covariance.share_out()
        most = covariance.spread * _SURPRISE >> 8
        if -most <= distance <= most:
            self._learn((distance << 8) // covariance.spread)
            # A parabola that is close to the root of 1 - kept squared, in 1/256.
            covariance.narrow(254 - (5 * kept * kept >> 11))
        else:
            self._learn(_SURPRISE if distance > 0 else -_SURPRISE)

    def _learn(self, spreads: int) -> None:
        """Move the other estimates along with a correction of place, given in 1/256 spreads."""
        covariance = self._covariance
        speed = covariance.speed_share * spreads + 128 >> 8
        self.nudged = (speed if speed > 0 else -speed) < self.speed >> _NUDGE_SHIFT
        speed += self.speed
        self.speed = 0 if speed < 0 else speed if speed < _MOST_SPEED else _MOST_SPEED
        dead_band = self.dead_band + (covariance.dead_band_share * spreads + 128 >> 8)
        if 0 <= dead_band <= _MOST_DEAD_BAND:
            self.dead_band = dead_band
        # These two errors are relative, so their last two shifts add up to _ERROR_BITS.
        gain = self.gain + ((covariance.gain_share * spreads >> 8) * (self.gain >> 4) >> 9)
        if _LEAST_GAIN <= gain <= _MOST_GAIN:
            self.gain = gain
        lag_us = self.lag_us + ((covariance.lag_share * spreads >> 8) * (self.lag_us >> 6) >> 7)
        if _LEAST_LAG_US <= lag_us <= _MOST_LAG_US:
            self.lag_us = lag_us
