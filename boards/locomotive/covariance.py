"""The covariance of the observer's five estimates: a Kalman filter's other half, in integers.

The estimates are place (x), speed (v), the error of dead band (d) as the speed that it makes, and
the errors of gain (g) and lag (l) in 1/8192 of themselves. Each pair has an attribute: `xv` is the
covariance of place and speed. A spread is a standard deviation. Spreads stay under 2**13, so
products are small integers.

The matrix is written out because loops over it would cost several times as much. Methods keep
few locals, since MicroPython takes a large frame from the heap.
"""

from lineside.compat import const

_DEAD_BAND_SPREAD = const(3800)  # before anything is learned
_GAIN_SPREAD = const(4100)
_LAG_SPREAD = const(1840)
_TOGETHER = const(7)  # in 1/64: how far the first errors of gain and lag go together
_APART = const(191)  # in 1/256: the share of a drift that is not common to gain and lag
_MOST_DRIFT = const(4200)  # drift widens the spread of gain only up to this

# Added at each step, to outweigh what rounding loses.
_ROUNDING_X = const(16)
_ROUNDING_V = const(32)
_MOST_PLACE_VARIANCE = const(1 << 26)  # these two keep every product a small integer
_MOST_SPEED_VARIANCE = const(1 << 25)
_RESTING_SPEED_SPREAD = const(8)  # not 0, since Newton's method divides by it


class Covariance:
    def __init__(self, place_spread: int, shift: int) -> None:
        """A speed held for a millisecond moves place by `speed >> shift`."""
        self._first_spread = place_spread
        self._shift = shift - 4  # `travel` drops the other 4 bits before it multiplies
        self.place_share = self.speed_share = 0
        self.dead_band_share = self.gain_share = self.lag_share = 0
        self.reset()

    def reset(self) -> None:
        self.spread = self._first_spread
        self.xx = self.spread * self.spread
        self.dd = _DEAD_BAND_SPREAD * _DEAD_BAND_SPREAD
        self.gg = _GAIN_SPREAD * _GAIN_SPREAD
        self.ll = _LAG_SPREAD * _LAG_SPREAD
        self.dg = self.dl = 0
        self.gl = _GAIN_SPREAD * _LAG_SPREAD // 16 * _TOGETHER // 4
        self.stand()

    def adopt(self, other: "Covariance") -> None:
        """Be about as sure of the motor as another is."""
        self.dd, self.gg = other.dd, other.gg
        self.ll, self.gl = other.ll, other.gl

    def stand(self) -> None:
        """At rest, speed is certain and place has no more to say about the motor."""
        self.explained = 0  # what `narrow` has yet to take off, or 0
        self.xv = self.xd = self.xg = self.xl = 0
        self.vv = self.vd = self.vg = self.vl = 0
        self.speed_spread = _RESTING_SPEED_SPREAD

    def break_away(self, place: int, speed: int, dead_band: int) -> None:
        """A search has ended, and left these spreads. What is known of gain and lag stays."""
        self.stand()
        self.spread, self.speed_spread = place, speed
        self.xx = place * place
        self.vv = speed * speed
        self.dd = dead_band * dead_band
        self.dg = self.dl = 0

    def jolt(self, speed: int, dead_band: int, drag: int) -> None:
        """The load has changed, which adds two spreads, and the variance `drag`."""
        self.vv += speed * speed
        self.drift(dead_band * dead_band, drag)

    def drift(self, dead_band: int, drag: int) -> None:
        """Add to the variances of the motor's parameters, up to a limit.

        A change of drag changes gain and lag by the same share, so it adds to both together.
        """
        if self.dd < _DEAD_BAND_SPREAD * _DEAD_BAND_SPREAD:
            self.dd += dead_band
        if self.gg < _MOST_DRIFT * _MOST_DRIFT:
            self.gg += drag
            self.ll += drag
            self.gl += drag - (drag >> 8) * _APART

    def accelerate(self, v: int, g: int, l: int) -> None:  # noqa: E741
        """A step has changed speed by a sum of the estimates, with these weights in 1/4096.

        Speed and the dead band's error have the same weight, `v`.
        """
        # The weights' 12 bits go in two halves, before and after the product, so that it fits.
        # fmt: off
        self.xv += v*(self.xv+self.xd>>6) + g*(self.xg>>6) + l*(self.xl>>6) >> 6
        self.vv += v*(self.vv+self.vd>>6) + g*(self.vg>>6) + l*(self.vl>>6) >> 6
        self.vd += v*(self.vd+self.dd>>6) + g*(self.dg>>6) + l*(self.dl>>6) >> 6
        self.vg += v*(self.vg+self.dg>>6) + g*(self.gg>>6) + l*(self.gl>>6) >> 6
        self.vl += v*(self.vl+self.dl>>6) + g*(self.gl>>6) + l*(self.ll>>6) >> 6
        # Speed is both the row and the column of `vv`.
        self.vv += v*(self.vv+self.vd>>6) + g*(self.vg>>6) + l*(self.vl>>6) >> 6
        # fmt: on
        self.vv += _ROUNDING_V

    def settle(self) -> None:
        """The model has stood for a step, so a third of the doubt about its speed goes."""
        self.xv -= self.xv // 3
        self.vv += _ROUNDING_V - self.vv // 9 * 5
        self.vd -= self.vd // 3
        self.vg -= self.vg // 3
        self.vl -= self.vl // 3

    def travel(self, elapsed_ms: int) -> None:
        """Place has moved on at the new speed."""
        shift = self._shift
        vv = self.vv
        xv = self.xv + ((vv >> 4) * elapsed_ms >> shift)
        self.xx = xx = self.xx + ((self.xv + xv >> 4) * elapsed_ms >> shift) + _ROUNDING_X
        self.xv = xv
        self.xd += (self.vd + 8 >> 4) * elapsed_ms >> shift
        self.xg += (self.vg + 8 >> 4) * elapsed_ms >> shift
        self.xl += (self.vl + 8 >> 4) * elapsed_ms >> shift
        if not (0 < xx < _MOST_PLACE_VARIANCE and 0 <= vv < _MOST_SPEED_VARIANCE):
            self.reset()
            return
        # The roots change little from step to step, so Newton's method keeps up with them.
        spread = self.spread + xx // self.spread + 1 >> 1
        self.spread = spread + xx // spread + 2 >> 1
        self.speed_spread = self.speed_spread + vv // self.speed_spread + 1 >> 1

    def share_out(self) -> None:
        """Work out how far each estimate moves when place moves by one `spread`."""
        spread = self.spread
        half = spread >> 1
        self.place_share = self.xx // spread
        self.speed_share = (self.xv + half) // spread
        self.dead_band_share = (self.xd + half) // spread
        self.gain_share = (self.xg + half) // spread
        self.lag_share = (self.xl + half) // spread

    def narrow(self) -> None:
        """After `share_out`: a reading took (`explained` / 256) ** 2 of place's variance."""
        explained, self.explained = self.explained, 0
        # Adding 128 rounds to the nearest.
        x = self.place_share * explained + 128 >> 8
        v = self.speed_share * explained + 128 >> 8
        d = self.dead_band_share * explained + 128 >> 8
        g = self.gain_share * explained + 128 >> 8
        lag = self.lag_share * explained + 128 >> 8
        self.xx -= x * x
        self.xv -= x * v
        self.xd -= x * d
        self.xg -= x * g
        self.xl -= x * lag
        self.vv -= v * v
        self.vd -= v * d
        self.vg -= v * g
        self.vl -= v * lag
        self.dd -= d * d
        self.dg -= d * g
        self.dl -= d * lag
        self.gg -= g * g
        self.gl -= g * lag
        self.ll -= lag * lag
        if self.dd < 0 or self.gg < 0 or self.ll < 0:
            self.reset()  # rounding has run away with it
