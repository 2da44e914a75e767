"""Estimates speed and place between encoder counts, and learns the motor as it does so.

The model is `lag * acceleration = gain * (duty - dead band) - speed`, in an extended Kalman
filter. A count says only that the train is somewhere inside it, so each step cuts the range of
likely places down to the current count. A range that lies inside already is left alone, and so
coarse counts add little noise.

Everything is measured along the way of travel. `ONE` is the top speed, full duty, and a gain of
one top speed at full duty. Places are in speed units times milliseconds.
"""

from boards.locomotive.doubt import Doubt
from lineside.compat import const

ONE = const(32768)

# A typical motor, to begin with, and how far off that may be (gain and lag as shares of ONE).
_FIRST_DEAD_BAND = const(4200)
_FIRST_GAIN = const(62000)
_FIRST_LAG_US = const(165000)
_DEAD_BAND_SPREAD = const(1300)
_GAIN_SPREAD = const(6000)
_LAG_SPREAD = const(10000)

# The bounds of belief, which also keep every product a small integer.
_MOST_DEAD_BAND = const(22000)
_LEAST_GAIN = const(26000)
_MOST_GAIN = const(131000)
_LEAST_LAG_US = const(60000)
_MOST_LAG_US = const(600000)
_MOST_SPEED = const(65000)
_LONGEST_STEP_MS = const(32)

# Variance gained in a millisecond at top speed, as the track's drag changes.
_GAIN_DRIFT = const(8000)
_LAG_DRIFT = const(2500)
# The search for the dead band goes at the train's own pace, in duty a millisecond, within these.
_LEAST_PACE = const(1)
_MOST_PACE = const(6)
_SEARCH_DRIFT = const(240)  # variance for each pace squared

_MOST_KEPT = const(200)  # in 1/256: a reading that cuts less off the range is not worth using
_SURPRISE = const(700)  # in 1/256 of a spread: a correction beyond this teaches no more


class Observer:
    def __init__(self, count_length: int, acceleration: int) -> None:
        """`acceleration` is the train's usual one, in speed units a second."""
        self._pace = max(_LEAST_PACE, min(acceleration // 1600, _MOST_PACE))
        self._search_drift = _SEARCH_DRIFT * self._pace * self._pace
        self.speed = 0
        self.place = count_length >> 1  # how far into the current count
        self._count_length = count_length
        self._shift = 6  # places lose this many bits in the covariance
        while count_length >> self._shift > 16384:
            self._shift += 1
        spread = max(8, (count_length >> self._shift) * 2 // 7)
        self._doubt = Doubt(spread, _DEAD_BAND_SPREAD, _GAIN_SPREAD, _LAG_SPREAD)
        self._remainder = 0  # of speed
        self._overdue = 0  # how far the model has been pulled back since the last count
        self.forget()

    def forget(self) -> None:
        self.dead_band = _FIRST_DEAD_BAND
        self.gain = _FIRST_GAIN
        self.lag_us = _FIRST_LAG_US
        self._doubt.reset()

    def start(self, turning: bool) -> None:
        """Call as the train leaves rest."""
        if turning:
            self.place = self._count_length - self.place
        self.speed = self._overdue = 0
        self._doubt.stand()
        self._doubt.drift(self._search_drift, 0, 0)  # stiction differs from start to start

    def shift(self, counts: int) -> None:
        """Follow the encoder of a train that is not being driven."""
        self.place = 0 if counts > 0 else self._count_length

    def safe_speed(self, limit: int) -> int:
        """What to aim for, so that the true speed is unlikely to pass `limit` by over 3 %."""
        excess = 2 * self._doubt.speed_spread - (limit >> 5)
        return limit if excess <= 0 else limit - min(excess, limit >> 1)

    def duty_for(self, acceleration: int) -> int:
        """The duty for an acceleration, in speed units a second."""
        speed = self.speed + (acceleration * (self.lag_us // 1000) + 500) // 1000
        return self.dead_band + ((speed << 12) // (self.gain >> 4) + 1 >> 1)

    def update(self, duty: int, counts: int, elapsed_ms: int) -> None:
        """Run the model over the last step, and hold it against the counts made in that step."""
        left_ms = elapsed_ms
        while left_ms > _LONGEST_STEP_MS:
            self._predict(duty, _LONGEST_STEP_MS)
            left_ms -= _LONGEST_STEP_MS
        self._predict(duty, left_ms)
        predicted = self.place = self.place - counts * self._count_length
        self._correct()
        if counts:
            self._overdue = 0
        elif self._overdue <= self._count_length >> 1:
            self._overdue += predicted - self.place
        elif duty > self.dead_band:
            # The train has not broken away, so the dead band must be wider.
            self.dead_band = min(self.dead_band + self._pace * elapsed_ms, _MOST_DEAD_BAND)
            self._doubt.drift(self._search_drift * elapsed_ms, 0, 0)

    def _predict(self, duty: int, elapsed_ms: int) -> None:
        before = self.speed
        doubt = self._doubt
        # The share of the way to the settled speed that one step covers, in 1/8192.
        share = elapsed_ms * 8192000 // (self.lag_us + elapsed_ms * 500)
        settled = (duty - self.dead_band) * (self.gain >> 4) + 1024 >> 11
        change = (settled - before) * share + self._remainder
        self._remainder = change & 8191
        speed = before + (change >> 13)
        if speed > 0:
            doubt.advance(
                8192 - share,
                -(self.gain * share >> 15),
                settled * share >> 15,
                -(change >> 15),
                elapsed_ms,
                self._shift,
            )
        else:
            speed = 0
            doubt.advance(4096, 0, 0, 0, elapsed_ms, self._shift)
        self.speed = speed if speed < _MOST_SPEED else _MOST_SPEED
        self.place += (before + speed) * elapsed_ms >> 1
        run = speed * elapsed_ms >> 9
        doubt.drift(self._pace * elapsed_ms, _GAIN_DRIFT * run >> 6, _LAG_DRIFT * run >> 6)

    def _correct(self) -> None:
        doubt = self._doubt
        shift = self._shift
        spread = doubt.spread
        place = self.place >> shift
        reach = 2 * spread - (spread >> 3)  # either side of `place`, for an even chance
        margin = (self.speed >> shift + 1) + 1  # the clock counts only whole milliseconds
        low = -margin
        high = (self._count_length >> shift) + margin
        # Cut the range down to the count, but never to less than a quarter of itself.
        if place - reach > low:
            if place + reach <= high:
                return
            low = max(low, min(place - reach, high - (reach >> 1)))
        elif place + reach < high:
            high = min(high, max(place + reach, low + (reach >> 1)))
        kept = (high - low << 7) // reach
        if kept > _MOST_KEPT:
            return
        move = (low + high >> 1) - place
        self.place += move << shift
        most = spread * _SURPRISE >> 8
        if -most <= move <= most:
            doubt.narrow(254 - (5 * kept * kept >> 11))  # close to the root of 1 - kept squared
            self._learn((move << 8) // spread)
        else:
            doubt.narrow(0)
            self._learn(_SURPRISE if move > 0 else -_SURPRISE)

    def _learn(self, spreads: int) -> None:
        """Move the other estimates along with a correction of place, given in 1/256 spreads."""
        doubt = self._doubt
        speed = self.speed + (doubt.speed_share * spreads + 128 >> 8)
        self.speed = max(0, min(speed, _MOST_SPEED))
        dead_band = self.dead_band + (doubt.dead_band_share * spreads + 128 >> 8)
        self.dead_band = max(0, min(dead_band, _MOST_DEAD_BAND))
        gain = self.gain + ((doubt.gain_share * spreads >> 8) * (self.gain >> 4) >> 11)
        self.gain = max(_LEAST_GAIN, min(gain, _MOST_GAIN))
        lag_us = self.lag_us + ((doubt.lag_share * spreads >> 8) * (self.lag_us >> 6) >> 9)
        self.lag_us = max(_LEAST_LAG_US, min(lag_us, _MOST_LAG_US))
