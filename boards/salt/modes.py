"""The unit's modes, as a table of states and a table of the rules that lead between them."""

from boards.salt.relays import BRAKE, CUT, RECORDER_SHIFT, TAKE_OVER
from boards.salt.timer import Timer
from lineside.compat import const

_STOPPED_DKMH = const(10)  # A GPS receiver at rest seldom reads exactly 0.

# The number that K5 (1), K6 (2) and K7 (4) show the recorder, for each mode that takes over.
RECORDER_CODES = {"limited": 1, "intermittent": 2, "total_stop": 3, "drift": 5, "total_isolated": 7}


class State:
    """`lasts` names the setting that says how long the state lasts, if time ends it."""

    def __init__(self, mode: str, name: str, text: str, applies: int = 0, lasts: str = "") -> None:
        self.mode = mode
        self.name = name
        self.text = mode + ": " + text
        self.lasts = lasts
        code = RECORDER_CODES.get(mode, 0)
        self.relays = TAKE_OVER | applies | code << RECORDER_SHIFT if code else 0


_BOTH = CUT | BRAKE

TESTING = State("testing", "testing", "the relays are being tested")
FAULT = State("fault", "fault", "every relay is released")
NORMAL = State("normal", "normal", "the train's own chain is in charge")
NO_PERMIT = State("limited", "no_permit", "braking, for want of a permit", _BOTH)
RUNNING = State("limited", "running", "free to run")
TOO_FAST = State("limited", "too_fast", "traction is cut, for speed", CUT)
BRAKING = State("limited", "braking", "braking, for overspeed", _BOTH)
STOP_FIRST = State("intermittent", "stop_first", "stopping first", _BOTH, "stop_first_s")
DRIVE = State("intermittent", "drive", "free to drive", 0, "drive_s")
COAST = State("intermittent", "coast", "coasting", CUT, "coast_s")
CYCLE_BRAKE = State("intermittent", "cycle_brake", "braking between runs", _BOTH, "cycle_brake_s")
TOTAL_ISOLATED = State("total_isolated", "total_isolated", "no limit, by order")
DRIFT = State("drift", "drift", "traction is cut, by order", CUT)
TOTAL_STOP = State("total_stop", "total_stop", "braking, by order", _BOTH)

_RELAY_FAILED = const(0x0001)
_TEST_PASSED = const(0x0002)
_KEY_OFF = const(0x0004)
_STOP_ORDERED = const(0x0008)
_DRIFT_ORDERED = const(0x0010)
_ISOLATION_ORDERED = const(0x0020)
_UNPERMITTED = const(0x0040)
_OVERSPEED = const(0x0080)  # Above brake_kmh now, or still held for having been.
_SPEED_UNKNOWN = const(0x0100)
_SPEED_KNOWN = const(0x0200)
_ABOVE_CUT = const(0x0400)
_BELOW_RESTORE = const(0x0800)
_TIME_UP = const(0x1000)
_CYCLES_DONE = const(0x2000)

MODE_ORDERS = {
    "total_stop": _STOP_ORDERED,
    "drift": _DRIFT_ORDERED,
    "total_isolated": _ISOLATION_ORDERED,
}

_BY_SPEED = (RUNNING, TOO_FAST)
_BY_TIME = (STOP_FIRST, DRIVE, COAST, CYCLE_BRAKE)
_OTHERS = (NORMAL, NO_PERMIT, BRAKING, TOTAL_ISOLATED, DRIFT, TOTAL_STOP)
_TESTED = _BY_SPEED + _BY_TIME + _OTHERS
STATES = (TESTING, FAULT) + _TESTED

# (condition, from, to). The first rule that fits decides, even if it leads nowhere new.
_RULES = (
    (_RELAY_FAILED, STATES, FAULT),
    (_TEST_PASSED, (TESTING,), NORMAL),
    (_KEY_OFF, _TESTED, NORMAL),
    (_STOP_ORDERED, _TESTED, TOTAL_STOP),
    (_DRIFT_ORDERED, _TESTED, DRIFT),
    (_ISOLATION_ORDERED, _TESTED, TOTAL_ISOLATED),
    (_UNPERMITTED, _TESTED, NO_PERMIT),
    (_OVERSPEED, _TESTED, BRAKING),
    # A train that was moving may be near the limit, so its first cycle has no drive.
    (_SPEED_UNKNOWN, _BY_SPEED, COAST),
    (_SPEED_UNKNOWN, _OTHERS, STOP_FIRST),
    (_SPEED_KNOWN, _OTHERS + _BY_TIME, TOO_FAST),
    (_ABOVE_CUT, (RUNNING,), TOO_FAST),
    (_BELOW_RESTORE, (TOO_FAST,), RUNNING),
    (_CYCLES_DONE, (COAST,), CYCLE_BRAKE),
    (_TIME_UP, (STOP_FIRST, COAST, CYCLE_BRAKE), DRIVE),
    (_TIME_UP, (DRIVE,), COAST),
)


class Modes:
    """The state machine, with the permit and the order that it works under."""

    def __init__(self, settings: "dict[str, int]") -> None:
        self._settings = settings
        self.state = TESTING
        self.permit = Timer()
        self.permitted = False
        self.order: str | None = None
        self._order_life = Timer()
        self._state_life = Timer()
        self._cycles = 0
        self._held = False  # Outlasts the state, so that turning the key does not end it.
        self._hold = Timer()

    def grant_permit(self, now_ms: int) -> None:
        self.permit.start(now_ms, 1000 * self._settings["order_s"])

    def give_order(self, order: "str | None", now_ms: int) -> None:
        """Take one of MODE_ORDERS in place of the last, or None to end it."""
        self.order = order
        self._order_life.start(now_ms, 1000 * self._settings["order_s"])

    def step(self, now_ms: int, tested: bool, failed: bool, key_on: bool, speed_dkmh: int) -> None:
        conditions = self._authority(now_ms) | self._speed(now_ms, speed_dkmh)
        if tested:
            conditions |= _TEST_PASSED
        if failed:
            conditions |= _RELAY_FAILED
        if not key_on:
            conditions |= _KEY_OFF
        # Follow the rules to their end, so that no passing state reaches the relays.
        for _ in STATES:
            state = self._next(conditions | self._time(now_ms))
            if state is self.state:
                break
            self._enter(state, now_ms)

    def _authority(self, now_ms: int) -> int:
        if not self._order_life.left_ms(now_ms):
            self.order = None
        conditions = MODE_ORDERS[self.order] if self.order else 0
        self.permitted = self.permit.left_ms(now_ms) > 0
        return conditions if self.permitted else conditions | _UNPERMITTED

    def _speed(self, now_ms: int, speed_dkmh: int) -> int:
        # An unknown speed counts as stopped: a tachometer falls silent when the train does.
        if not self._hold.left_ms(now_ms) and speed_dkmh < _STOPPED_DKMH:
            self._held = False
        conditions = _OVERSPEED if self._held else 0
        if speed_dkmh < 0:
            return conditions | _SPEED_UNKNOWN
        if speed_dkmh > 10 * self._settings["brake_kmh"]:
            conditions |= _OVERSPEED
        if speed_dkmh > 10 * self._settings["cut_kmh"]:
            conditions |= _ABOVE_CUT
        if speed_dkmh < 10 * self._settings["restore_kmh"]:
            conditions |= _BELOW_RESTORE
        return conditions | _SPEED_KNOWN

    def _time(self, now_ms: int) -> int:
        if self._state_life.left_ms(now_ms):
            return 0
        return _TIME_UP | _CYCLES_DONE if self._cycles >= self._settings["cycles"] else _TIME_UP

    def _next(self, conditions: int) -> State:
        for condition, sources, target in _RULES:
            if conditions & condition and self.state in sources:
                return target
        return self.state

    def _enter(self, state: State, now_ms: int) -> None:
        self.state = state
        self._state_life.start(now_ms, 1000 * self._settings.get(state.lasts, 0))
        if state is COAST:
            self._cycles += 1
        elif state is not DRIVE:
            self._cycles = 0
        if state is BRAKING and not self._held:
            self._held = True
            self._hold.start(now_ms, 1000 * self._settings["brake_hold_s"])
