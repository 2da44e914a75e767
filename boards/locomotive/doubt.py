"""The covariance of the observer's five estimates: a Kalman filter's other half, in integers.

The estimates are place (x), speed (v), dead band (d), and relative errors of gain (g) and of
lag (l). Each pair has an attribute: `xv` is the covariance of place and speed. Standard
deviations stay under 2**14, so that any product of two is a small integer.
"""

from lineside.compat import const

_WEIGHT_BITS = const(13)
_WEIGHT_MASK = const(8191)
# Added at each step, to outweigh what rounding loses.
_ROUNDING_X = const(16)
_ROUNDING_V = const(32)
_MOST_VARIANCE = const(1 << 27)
_MOST_SPREAD = const(11585)  # its square root


def _weigh(a: int, p: int, b: int, q: int, c: int, r: int, d: int, s: int) -> int:
    """(a*p + b*q + c*r + d*s) >> _WEIGHT_BITS, for p to s too large to multiply whole."""
    high = a * (p >> _WEIGHT_BITS) + b * (q >> _WEIGHT_BITS)
    high += c * (r >> _WEIGHT_BITS) + d * (s >> _WEIGHT_BITS)
    low = a * (p & _WEIGHT_MASK) + b * (q & _WEIGHT_MASK)
    low += c * (r & _WEIGHT_MASK) + d * (s & _WEIGHT_MASK)
    return high + (low + 4096 >> _WEIGHT_BITS)


class Doubt:
    def __init__(self, place: int, dead_band: int, gain: int, lag: int) -> None:
        """Takes the standard deviations to start from, which are also the most that drift adds."""
        self._first_dd = dead_band * dead_band
        self._first_gg = gain * gain
        self._first_ll = lag * lag
        self._first_spread = place
        # After `narrow`: how far each estimate moves when place moves by one `spread`.
        self.speed_share = self.dead_band_share = self.gain_share = self.lag_share = 0
        self.reset()

    def reset(self) -> None:
        self.spread = self._first_spread  # the standard deviation of place
        self.xx = self.spread * self.spread
        self.dd = self._first_dd
        self.gg = self._first_gg
        self.ll = self._first_ll
        self.dg = self.dl = self.gl = 0
        self.stand()

    def stand(self) -> None:
        """At rest, speed is certain and place has no more to say about the motor."""
        self.xv = self.xd = self.xg = self.xl = 0
        self.vv = self.vd = self.vg = self.vl = 0
        self.speed_spread = 8

    def drift(self, dead_band: int, gain: int, lag: int) -> None:
        """Add to the variances of the motor's parameters."""
        if self.dd < self._first_dd:
            self.dd += dead_band
        if self.gg < self._first_gg:
            self.gg += gain
        if self.ll < self._first_ll:
            self.ll += lag

    def advance(self, by_v: int, by_d: int, by_g: int, by_l: int, time: int, shift: int) -> None:
        """A step makes speed a sum of estimates, by weights in 1/8192.

        It then adds `speed * time >> shift` to place.
        """
        xv, vv, vd, vg, vl = self.xv, self.vv, self.vd, self.vg, self.vl
        # Half of the distance goes with the old speed, and half with the new.
        shift -= 3
        moved = xv + ((vv >> 4) * time >> shift)
        xx = self.xx + ((xv + moved >> 4) * time >> shift)
        xd = self.xd + ((vd + 8 >> 4) * time >> shift)
        xg = self.xg + ((vg + 8 >> 4) * time >> shift)
        xl = self.xl + ((vl + 8 >> 4) * time >> shift)

        xv = _weigh(by_v, moved, by_d, xd, by_g, xg, by_l, xl)
        vv = _weigh(by_v, vv, by_d, vd, by_g, vg, by_l, vl)
        self.vd = vd = _weigh(by_v, vd, by_d, self.dd, by_g, self.dg, by_l, self.dl)
        self.vg = vg = _weigh(by_v, vg, by_d, self.dg, by_g, self.gg, by_l, self.gl)
        self.vl = vl = _weigh(by_v, vl, by_d, self.dl, by_g, self.gl, by_l, self.ll)
        self.vv = vv = _weigh(by_v, vv, by_d, vd, by_g, vg, by_l, vl) + _ROUNDING_V

        self.xv = moved = xv + ((vv >> 4) * time >> shift)
        self.xx = xx = xx + ((xv + moved >> 4) * time >> shift) + _ROUNDING_X
        self.xd = xd + ((vd + 8 >> 4) * time >> shift)
        self.xg = xg + ((vg + 8 >> 4) * time >> shift)
        self.xl = xl + ((vl + 8 >> 4) * time >> shift)
        if not (0 < xx < _MOST_VARIANCE and 0 <= vv < _MOST_VARIANCE):
            self.reset()
            return
        # The root changes little from step to step, so Newton's method keeps up with it.
        spread = self.spread + xx // self.spread >> 1
        self.spread = min(spread + xx // (spread + 1) + 2 >> 1, _MOST_SPREAD)
        self.speed_spread = self.speed_spread + vv // self.speed_spread + 1 >> 1

    def narrow(self, explained: int) -> None:
        """A reading has removed `explained` squared, in 1/256, of the variance of place."""
        spread = self.spread
        half = spread >> 1
        self.speed_share = v = (self.xv + half) // spread
        self.dead_band_share = d = (self.xd + half) // spread
        self.gain_share = g = (self.xg + half) // spread
        self.lag_share = lag = (self.xl + half) // spread
        if abs(v) + abs(d) + abs(g) + abs(lag) > 2 * _MOST_SPREAD:
            self.reset()
            self.speed_share = self.dead_band_share = self.gain_share = self.lag_share = 0
            return
        x = self.xx // spread * explained + 128 >> 8
        v = v * explained + 128 >> 8
        d = d * explained + 128 >> 8
        g = g * explained + 128 >> 8
        lag = lag * explained + 128 >> 8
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
            self.reset()
