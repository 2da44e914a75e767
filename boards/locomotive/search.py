"""Finds the duty at which a standing train breaks away, by raising it until a count comes.

The train runs unseen until then, for as much as a count. So the duty rises only so fast that a
lively motor is still under the speed allowed after that run. Past the dead band that the motor is
believed to have, it rises ever faster: the train is then jammed, or is running with a dead
encoder, and the guard calls a stall only when the duty is well past. Units are the observer's.

A motor that has never run may be stiff, or may be running already with a dead encoder. So past the
duty that starts most motors it is given knocks instead: short pulses, with pauses. They edge a
stiff motor on to its next count, and take a free one only a little way. That count proves the
encoder, and the rise goes on.
"""

from lineside.compat import const

# The rise is spread over this many tenths of the time that a count takes at the speed allowed.
_RUN_TENTHS = const(132)
_LEAST_MS = const(54)  # for the unseen run: a few steps, or the duty would rise in leaps
_MOST_MS = const(2000)
_TWO_LAGS_MS = const(260)  # of a lively motor
_LIVELY_GAIN = const(61000)
_MOST_RISE = const(35)  # duty a millisecond
_GRACE = const(660)  # duty past the dead band that is believed, before it hurries
_HURRY_MS = const(166)  # the time constant of that


_FULL_DUTY = const(32768)
_LEAST_DUTY = const(1)  # between knocks: it brakes as 0 does, but the train is not yet at rest
_KNOCK_RISE = const(
    23
)  # each knock is stronger by this, times the speed allowed squared, in 1/2**22
_KNOCK_GROWTH = const(2)  # and by this many 1/256 of the last knock
_KNOCK_PER_MS = const(50)  # strength past full duty that makes a knock a millisecond longer
_KNOCK_PAUSE_MS = const(116)  # in which friction stops the motor again

# Where an ordinary motor has got to at the first count, in 1/16 of a lively one's figures.
_USUAL_SPEED = const(5)
_USUAL_EXCESS = const(5)


class Search:
    def __init__(self, count_length: int) -> None:
        self._unseen = count_length // 10 * _RUN_TENTHS
        self.begin()

    def begin(self) -> None:
        self.speed = self.excess = 0  # likely at the first count: speed, and duty over dead band
        self.risen = 0
        self.knocked = 0  # the strength of the last knock: a duty, and past full duty a length
        self._knock_ms = 0  # since that began

    def knock(self, most_speed: int, duty: int, elapsed_ms: int) -> int:
        """The next duty in a row of knocks that grow from `duty`."""
        self._knock_ms += elapsed_ms
        length_ms = max(0, self.knocked - _FULL_DUTY) // _KNOCK_PER_MS
        if not self.knocked or self._knock_ms > length_ms + _KNOCK_PAUSE_MS:
            self._knock_ms = 0
            self.knocked = max(self.knocked, duty)
            self.knocked += self.knocked * _KNOCK_GROWTH >> 8
            self.knocked += most_speed * (most_speed >> 8) * _KNOCK_RISE >> 14
        return min(self.knocked, _FULL_DUTY) if self._knock_ms <= length_ms else _LEAST_DUTY

    def rise(self, most_speed: int, past: int, elapsed_ms: int) -> int:
        """How much more duty a step may add, when it is `past` the dead band that is believed."""
        run_ms = min(max(self._unseen // most_speed, _LEAST_MS), _MOST_MS)
        # A motor trails a rising duty, so it has only t / (t + 2 * lag) of its settled speed.
        excess = (most_speed << 11) // (_LIVELY_GAIN >> 4) * (run_ms + _TWO_LAGS_MS) // run_ms
        excess = min(excess, _MOST_RISE * run_ms)
        rise = excess * elapsed_ms // run_ms + 1
        if past > _GRACE:
            rise = min(rise + (past - _GRACE) * elapsed_ms // _HURRY_MS, _MOST_RISE * elapsed_ms)
        self.risen += rise
        self.speed = most_speed * _USUAL_SPEED >> 4
        self.excess = excess * _USUAL_EXCESS >> 4
        return rise
