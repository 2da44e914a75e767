"""Estimates speed and place between encoder counts, and learns the motor as it does so.

The model is `lag * acceleration = gain * (duty - dead band) - speed`, in an extended Kalman
filter. A count says only that the train is somewhere inside it, so each step cuts the range of
likely places down to the current count. A range that lies inside already is left alone, and so
coarse counts add no noise.

Everything is measured along the way of travel. `ONE` is the top speed, full duty, and a gain of
one top speed at full duty. Places are in speed units times milliseconds.
"""

from boards.locomotive.doubt import WEIGHT_BITS, Doubt
from lineside.compat import const

ONE = const(32768)

_FIRST_DEAD_BAND = const(3900)
_FIRST_GAIN = const(62000)
_FIRST_LAG_MS = const(165)
_DEAD_BAND_SPREAD = const(1300)
_GAIN_SPREAD = const(6000)
_LAG_SPREAD = const(10000)

_MOST_DEAD_BAND = const(22000)
_LEAST_GAIN = const(26000)
_MOST_GAIN = const(131000)
_LEAST_LAG_MS = const(60)
_MOST_LAG_MS = const(600)
_MOST_SPEED = const(98000)

# Variance added in a millisecond.
_DEAD_BAND_DRIFT = const(5)
_GAIN_DRIFT = const(10000)
_LAG_DRIFT = const(2500)
_START_DRIFT = const(10000)
_HELD_DRIFT = const(2000)

_LONGEST_STEP_MS = const(32)
_REACH = const(32)
_LEAST_KEPT = const(64)
_MODE = const(0)
_SURPRISE = const(512)
_MARGIN = const(8)


class Observer:
    def __init__(self, count_length: int) -> None:
        self.speed = 0
        self.place = count_length >> 1  # how far into the current count
        self._count_length = count_length
        self._shift = 6  # places lose this many bits in the covariance
        while count_length >> self._shift > 16384:
            self._shift += 1
        spread = max(8, (count_length >> self._shift) * 2 // 7)
        self._doubt = Doubt(spread, _DEAD_BAND_SPREAD, _GAIN_SPREAD, _LAG_SPREAD)
        self._remainder = 0
        self.forget()

    def forget(self) -> None:
        self.dead_band = _FIRST_DEAD_BAND
        self.gain = _FIRST_GAIN
        self.lag_us = _FIRST_LAG_MS * 1000
        self._doubt.reset()

    def start(self, turning: bool) -> None:
        """Call as the train leaves rest."""
        if turning:
            self.place = self._count_length - self.place
        self.speed = 0
        self._doubt.stand()
        self._doubt.drift(_START_DRIFT, 0, 0)

    def shift(self, counts: int) -> None:
        """Follow the encoder of a train at rest."""
        self.place = 0 if counts > 0 else self._count_length

    def duty_for(self, acceleration: int) -> int:
        """The duty for an acceleration, in speed units a second."""
        speed = self.speed + ((acceleration * (self.lag_us // 1000) + 500) // 1000)
        return self.dead_band + ((speed << 12) // (self.gain >> 4) + 1 >> 1)

    def update(self, duty: int, counts: int, elapsed_ms: int) -> None:
        """Run the model over the last step, and hold it against the counts made in that step."""
        while elapsed_ms > _LONGEST_STEP_MS:
            self._predict(duty, _LONGEST_STEP_MS)
            elapsed_ms -= _LONGEST_STEP_MS
        self._predict(duty, elapsed_ms)
        self.place -= counts * self._count_length
        self._correct(counts, elapsed_ms)

    def _predict(self, duty: int, elapsed_ms: int) -> None:
        before = self.speed
        share = (elapsed_ms * 1000 << WEIGHT_BITS) // (self.lag_us + elapsed_ms * 500)
        settled = (duty - self.dead_band) * (self.gain >> 4) + 1024 >> 11
        change = (settled - before) * share + self._remainder
        self._remainder = change & 8191
        speed = before + (change >> WEIGHT_BITS)
        doubt = self._doubt
        if speed > 0:
            by_dead_band = -(self.gain * share >> 15)
            doubt.advance(
                8192 - share,
                by_dead_band,
                settled * share >> 15,
                -(change >> 15),
                elapsed_ms,
                self._shift,
            )
        else:
            speed = 0
            doubt.advance(4096, 0, 0, 0, elapsed_ms, self._shift)
        self.speed = speed
        self.place += (before + speed) * elapsed_ms >> 1
        run = speed * elapsed_ms >> 9
        doubt.drift(_DEAD_BAND_DRIFT * elapsed_ms, _GAIN_DRIFT * run >> 6, _LAG_DRIFT * run >> 6)

    def _correct(self, counts: int, elapsed_ms: int) -> None:
        doubt = self._doubt
        shift = self._shift
        place = self.place >> shift
        reach = doubt.spread * _REACH >> 4
        margin = (self.speed * _MARGIN >> shift + 4) + 1
        low = -margin
        high = (self._count_length >> shift) + margin
        if place - reach >= low and place + reach <= high:
            return
        least = reach * _LEAST_KEPT >> 7
        if place - reach > low:
            low = max(low, min(place - reach, high - least))
        elif place + reach < high:
            high = min(high, max(place + reach, low + least))
        move = (low + high >> 1) - place
        self.place += move << shift
        kept = ((high - low) << 7) // reach
        limit = doubt.spread * _SURPRISE >> 8
        if abs(move) > limit:
            doubt.narrow(0)
            move = limit if move > 0 else -limit
        elif _MODE:
            doubt.narrow(int((1 - kept / 256) ** 0.5 * 256) if kept < 256 else 0)
        else:
            doubt.narrow(int((1 - (kept / 256) ** 2) ** 0.5 * 256) if kept < 256 else 0)
        if move < 0 and not counts:
            doubt.drift(_HELD_DRIFT * elapsed_ms * -move // doubt.spread, 0, 0)
        spreads = (move << 8) // doubt.spread
        self.speed = max(0, min(self.speed + (doubt.speed_share * spreads >> 8), _MOST_SPEED))
        dead_band = self.dead_band + (doubt.dead_band_share * spreads + 128 >> 8)
        self.dead_band = max(0, min(dead_band, _MOST_DEAD_BAND))
        gain = self.gain + ((doubt.gain_share * spreads >> 8) * (self.gain >> 4) >> 11)
        self.gain = max(_LEAST_GAIN, min(gain, _MOST_GAIN))
        lag_us = self.lag_us + ((doubt.lag_share * spreads >> 8) * (self.lag_us >> 6) >> 9)
        self.lag_us = max(_LEAST_LAG_MS * 1000, min(lag_us, _MOST_LAG_MS * 1000))
