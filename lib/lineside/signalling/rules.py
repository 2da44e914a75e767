"""The ten-state route machine, as a table. A pair that is not listed stays where it is.

After Camargo Jr.'s model (1996). docs/safety.md lists where this table departs from it, and why.
"""

from lineside.compat import const

OFF = const(0)
INITIALISING = const(1)
WAITING = const(2)
TERMINATING = const(3)
SETTING = const(4)
PASSING = const(5)
CANCELLING = const(6)
BLOCKED = const(7)
UNSAFE = const(8)
DEGRADED = const(9)
STATE_NAMES = (
    "off initialising waiting terminating setting passing cancelling blocked unsafe degraded"
)

START = const(0)
INITIALISED = const(1)
TIMED_OUT = const(2)
STOP = const(3)
REQUEST = const(4)
AVAILABLE = const(5)
NOT_AVAILABLE = const(6)
LOCKED = const(7)
LOCK_LOST = const(8)
FIRST_OCCUPIED = const(9)
MIDDLE_OCCUPIED = const(10)
LAST_OCCUPIED = const(11)
TAIL_CLEAR = const(12)
CANCEL = const(13)
TIME_LOCK_OVER = const(14)
BLOCK = const(15)
UNBLOCK = const(16)
HAZARD = const(17)
HAZARD_CLEARED = const(18)
RELEASE = const(19)
EVENT_NAMES = (
    "start initialised timed_out stop request available not_available locked lock_lost "
    "first_occupied middle_occupied last_occupied tail_clear cancel time_lock_over "
    "block unblock hazard hazard_cleared release"
)

# Actions are bits, named in this order.
LOCK = const(1)  # reserve the route's track and throw its turnouts
OPEN = const(2)
CLOSE = const(4)
FREE = const(8)  # give up the route's track
TIME_LOCK = const(16)  # start the time that a train needs to stop
TELL = const(32)  # leave a notice for the operator
RESUME = const(64)  # take up again the block, train or cancel that still stands
ACTION_NAMES = "lock open close free time_lock tell resume"

_PROTECT = const(CLOSE | TELL)

# Event, the states that it acts in, the next state, the actions.
_ROWS = (
    (START, (OFF,), INITIALISING, 0),
    (INITIALISED, (INITIALISING,), WAITING, RESUME),
    (INITIALISED, (WAITING, TERMINATING, SETTING, PASSING, CANCELLING, BLOCKED), DEGRADED, CLOSE),
    (TIMED_OUT, (INITIALISING,), DEGRADED, TELL),
    (TIMED_OUT, (TERMINATING,), OFF, 0),
    (TIMED_OUT, (SETTING,), WAITING, FREE | TELL),
    (TIMED_OUT, (PASSING,), PASSING, TELL),
    (STOP, (INITIALISING, WAITING, SETTING, PASSING, CANCELLING, BLOCKED), TERMINATING, CLOSE),
    (REQUEST, (WAITING,), SETTING, 0),
    (AVAILABLE, (SETTING,), SETTING, LOCK),
    (NOT_AVAILABLE, (SETTING,), WAITING, 0),
    (LOCKED, (WAITING, SETTING), WAITING, OPEN),
    (LOCK_LOST, (SETTING,), WAITING, FREE | TELL),
    (LOCK_LOST, (WAITING, TERMINATING, PASSING, CANCELLING, BLOCKED, DEGRADED), UNSAFE, _PROTECT),
    (FIRST_OCCUPIED, (WAITING, CANCELLING), PASSING, CLOSE),
    (FIRST_OCCUPIED, (INITIALISING, TERMINATING, SETTING, BLOCKED, DEGRADED), UNSAFE, _PROTECT),
    (MIDDLE_OCCUPIED, (INITIALISING, WAITING, SETTING, CANCELLING, DEGRADED), UNSAFE, _PROTECT),
    (LAST_OCCUPIED, (INITIALISING, WAITING, SETTING, CANCELLING, DEGRADED), UNSAFE, _PROTECT),
    (TAIL_CLEAR, (PASSING,), WAITING, FREE),
    (TAIL_CLEAR, (OFF,), OFF, FREE),
    (TAIL_CLEAR, (TERMINATING,), TERMINATING, FREE),
    (TAIL_CLEAR, (BLOCKED,), BLOCKED, FREE),
    (TAIL_CLEAR, (UNSAFE,), UNSAFE, FREE),
    (TAIL_CLEAR, (DEGRADED,), DEGRADED, FREE),
    (CANCEL, (WAITING,), CANCELLING, CLOSE | TIME_LOCK),
    (CANCEL, (SETTING,), WAITING, FREE),
    (CANCEL, (BLOCKED,), BLOCKED, TIME_LOCK),
    (TIME_LOCK_OVER, (CANCELLING,), WAITING, FREE),
    (TIME_LOCK_OVER, (BLOCKED,), BLOCKED, FREE),
    (BLOCK, (WAITING, PASSING, CANCELLING), BLOCKED, CLOSE),
    (BLOCK, (SETTING,), BLOCKED, FREE),
    (UNBLOCK, (BLOCKED,), WAITING, RESUME),
    (HAZARD, (OFF, INITIALISING, WAITING, TERMINATING, SETTING), UNSAFE, CLOSE),
    (HAZARD, (PASSING, CANCELLING, BLOCKED, DEGRADED), UNSAFE, CLOSE),
    (HAZARD_CLEARED, (WAITING, SETTING, PASSING, CANCELLING, BLOCKED, UNSAFE), DEGRADED, CLOSE),
    (RELEASE, (DEGRADED,), WAITING, RESUME),
)


def _tabulate() -> "list[dict[int, tuple[int, int]]]":
    table: list[dict[int, tuple[int, int]]] = [{} for _ in range(RELEASE + 1)]
    for event, states, after, actions in _ROWS:
        rule = (after, actions)
        for state in states:
            table[event][state] = rule
    return table


# RULES[event][state] is (next state, actions).
RULES = _tabulate()
