"""The memo that rides on each authority, so that a rebooted supervisor can ask the trains.

It holds two records: the train's own, and a copy of that of the train before it in the layout. So a
locomotive that restarts along with the supervisor is remembered by its partner. A record is

    0    the kind, and flags
    1    the visit of the path's last section; bit 7 if the train has reversed there
    2-3  from the back of the interval to the end of that section, or how far it has crept, in mm
    4    the interval's width, in steps of 16 mm
    5    the gain

and bytes 12-13 are the odometer, in mm, when the train's own record was true.
"""

from boards.supervisor.tracking.path import FAR_MM, OFF_ROUTE
from lineside import ticks
from lineside.compat import TYPE_CHECKING, const
from lineside.link.order import ODOMETER_PER_MM
from lineside.signalling import codes
from lineside.signalling.track import MARGIN_MM

if TYPE_CHECKING:
    from boards.supervisor.tracking.train import Train

OWN = const(0)
COPY = const(6)
_ODOMETER_AT = const(12)

UNKNOWN = const(0)
_UNFOUND = const(1)
_CREEPING = const(2)
_PLACED = const(3)
KIND = const(3)
_BACKWARD = const(4)
_TAUGHT = const(8)
RUNNING = const(16)
_TURNED = const(0x80)

_WIDTH_MM = const(16)
_GAIN_STEP = const(4)
_LEAST_GAIN = const(-256)
_CREPT_ZERO_MM = const(0x1000)

COPY_LIFE_MS = const(6000)  # an older copy is not believed
_PARTNER_GONE_MS = const(10_000)  # a train waits this long for a silent partner


def write(train: "Train", other: "Train", running: bool) -> None:
    memo = train.link.memo
    _write_record(memo, OWN, train, train.position.high_mm)
    _write_record(memo, COPY, other, other.furthest_mm())
    if running:
        memo[OWN] |= RUNNING
    _put16(memo, _ODOMETER_AT, train.odometer // ODOMETER_PER_MM)


def clear_with_partner(train: "Train", partner: "Train") -> None:
    """Let a train use its path only as far as its partner has been told of it."""
    end_mm = train.path.spans[-1].stop_mm() if train.placed else 0
    if train.cleared_mm == end_mm:
        return
    link = partner.link
    told = (
        link.echo_age_ms >= 0 and _stage(train) == link.echo[COPY] & KIND | link.echo[COPY + 1] << 8
    )
    if told or partner is train or train.box.since_ms(link.heard_ms) > _PARTNER_GONE_MS:
        train.clear_to(end_mm)
        train.link.hurry()
    elif not partner.is_silent():
        link.hurry()


def recall(train: "Train", memo: bytearray, at: int, age_ms: int) -> bool:
    """Put a train back as a record has it. A copy is `age_ms` old. False if it cannot."""
    flags, position = memo[at], train.position
    kind = flags & KIND
    if kind == UNKNOWN or (at == COPY and (kind == _CREEPING or age_ms > COPY_LIFE_MS)):
        return False
    if flags & _TAUGHT:
        position.recall_gain(memo[at + 5] * _GAIN_STEP + _LEAST_GAIN)
    train.recall(kind == _CREEPING, flags & _BACKWARD != 0)
    distance_mm = _get16(memo, at + 2)
    low_mm = -distance_mm if kind == _PLACED else distance_mm - _CREPT_ZERO_MM
    high_mm = low_mm + memo[at + 4] * _WIDTH_MM
    if at == OWN:
        position.place(low_mm, (low_mm + high_mm) // 2, high_mm)
        then = _get16(memo, _ODOMETER_AT) * ODOMETER_PER_MM
        steps = ticks.wrapped_diff(train.odometer, then, 0x10000 * ODOMETER_PER_MM - 1)
        position.advance(-steps if train.backward else steps)
    elif kind == _PLACED:
        position.place(low_mm, low_mm, high_mm + train.longest_run_mm(age_ms))
    return kind != _PLACED or _lay_path(train, memo[at + 1] & ~_TURNED, memo[at + 1] >= _TURNED)


def _put16(memo: bytearray, at: int, value: int) -> None:
    memo[at], memo[at + 1] = value & 0xFF, value >> 8 & 0xFF


def _get16(memo: bytearray, at: int) -> int:
    return memo[at] | memo[at + 1] << 8


def _stage(train: "Train") -> int:
    """A record's kind and, above it, its visit byte."""
    if not train.placed:
        return _CREEPING if train.creeping else _UNFOUND
    head = train.path.spans[-1]
    if head.visit == OFF_ROUTE:
        return UNKNOWN
    return _PLACED | (head.visit | (_TURNED if head.turned else 0)) << 8


def _write_record(memo: bytearray, at: int, train: "Train", high_mm: int) -> None:
    position = train.position
    stage = _stage(train) if train.accounted_for else UNKNOWN
    if train.placed:
        distance_mm = train.path.spans[-1].clear_mm - position.low_mm
    else:
        distance_mm = position.low_mm - train.origin_mm + _CREPT_ZERO_MM
    width = (high_mm - position.low_mm + _WIDTH_MM - 1) // _WIDTH_MM
    if width > 0xFF or not 0 <= distance_mm <= 0xFFFF:
        stage = UNKNOWN
    memo[at] = stage & KIND | _BACKWARD * train.backward | _TAUGHT * position.is_taught()
    memo[at + 1] = stage >> 8
    _put16(memo, at + 2, distance_mm)
    memo[at + 4] = width & 0xFF
    memo[at + 5] = max(0, min(0xFF, (position.gain - _LEAST_GAIN) // _GAIN_STEP))


def _lay_path(train: "Train", head: int, turned: bool) -> bool:
    """Lay the timetable's track from under the rear to the end of visit `head`, which is at 0."""
    track, visits = train.box.track, train.timetable.visits
    path, position = train.path, train.position
    if head >= len(visits):
        return False
    first, behind_mm = head, track.sections[visits[head].section].length_mm
    while position.low_mm - train.timetable.length_mm < -behind_mm and not turned:
        first -= 1
        visit = visits[first % len(visits)]
        behind_mm += track.extents(visit.route)[-1][0] + track.sections[visit.section].length_mm
        turned = visit.reverses
    visit = visits[first % len(visits)]
    path.start(visit.section, visit.arrives_up() != turned, first % len(visits), turned)
    position.shift(behind_mm)
    rear_mm = position.low_mm - train.timetable.length_mm
    for index in range(first, head):
        route = visits[index % len(visits)].route
        for span, passage in zip(path.extend(route), route.passages):
            if span.clear_mm > rear_mm:
                train.box.apply(
                    codes.THROW, passage[0], codes.REVERSE if passage[1] else codes.NORMAL
                )
    path.drop_before(rear_mm)
    # No authority ever took it past that signal.
    position.bound(-FAR_MM, path.end_mm + MARGIN_MM // 2)
    if position.high_mm > path.end_mm + MARGIN_MM:
        path.discard()
        train.forget()
        return False
    return train.take_place()
