"""Finds the duty at which a standing train breaks away, by raising it until a count comes.

The train runs unseen until then, for as much as a count. So the duty rises only so fast that a
lively motor is still under the speed allowed after that run. Past the dead band that the motor is
believed to have, it rises ever faster: the train is then jammed, or is running with a dead
encoder, and the guard calls a stall only when the duty is well past. Units are the observer's.
"""

from lineside.compat import const

# Speed that grows from rest as a power of time ends at about this many tenths of its mean.
_PEAK_TENTHS = const(44)
_LEAST_MS = const(73)  # for the unseen run: a few steps, or the duty would rise in leaps
_MOST_MS = const(2000)
_TWO_LAGS_MS = const(200)  # of a lively motor
_LEAST_LIVELY = const(100000)  # the gain to allow for is the one learned, but within these
_MOST_LIVELY = const(180000)
_MOST_RISE = const(30)  # duty a millisecond
_GRACE = const(760)  # duty past the dead band that is believed, before it hurries
_HURRY_MS = const(550)  # the time constant of that

# Where an ordinary motor has got to at the first count, in 1/16 of a lively one's figures.
_USUAL_SPEED = const(9)
_USUAL_EXCESS = const(9)


class Search:
    def __init__(self, count_length: int) -> None:
        self._unseen = count_length // 10 * _PEAK_TENTHS
        self.speed = self.excess = 0  # likely at the first count: speed, and duty over dead band
        self.risen = 0

    def begin(self) -> None:
        self.speed = self.excess = self.risen = 0

    def rise(self, most_speed: int, gain: int, past: int, elapsed_ms: int) -> int:
        """How much more duty a step may add, when it is `past` the dead band that is believed."""
        gain = min(max(gain, _LEAST_LIVELY), _MOST_LIVELY)
        run_ms = min(max(self._unseen // most_speed, _LEAST_MS), _MOST_MS)
        # A motor trails a rising duty, so it has only t / (t + 2 * lag) of its settled speed.
        excess = (most_speed << 11) // (gain >> 4) * (run_ms + _TWO_LAGS_MS) // run_ms
        excess = min(excess, _MOST_RISE * run_ms)
        rise = excess * elapsed_ms // run_ms + 1
        if past > _GRACE:
            rise = min(rise + (past - _GRACE) * elapsed_ms // _HURRY_MS, _MOST_RISE * elapsed_ms)
        self.risen += rise
        self.speed = most_speed * _USUAL_SPEED >> 4
        self.excess = excess * _USUAL_EXCESS >> 4
        return rise
