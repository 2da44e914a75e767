"""Writes a train's movement authority: how far its odometer may run, and how fast."""

from boards.supervisor.tracking.path import FAR_MM
from boards.supervisor.tracking.train import CREEP_MM_S
from lineside.compat import TYPE_CHECKING, const
from lineside.link.order import ODOMETER_PER_MM
from lineside.signalling import codes

if TYPE_CHECKING:
    from boards.supervisor.tracking.path import Span
    from boards.supervisor.tracking.train import Train

ANY_RUN = const(0x0FFFFFFF)
_NO_LIMIT = const(0x7FFF)
_BEFORE_LIMIT_MM = const(15)  # a train is down to a limit this far before it begins
_NEAR_MM = const(3)  # a locomotive does not start for less, besides half an encoder count


def is_reached(train: "Train", steps: int) -> bool:
    """Whether a train stands as near to the end of this run as its locomotive will bring it."""
    near = (_NEAR_MM + train.timetable.count_mm // 2) * ODOMETER_PER_MM
    return steps <= near and train.is_at_rest()


def steps_to(train: "Train", end_mm: int) -> int:
    """The longest run that keeps a train behind a point, even if it loses power and coasts."""
    return train.position.steps_until_high(end_mm - train.timetable.coast_mm)


def steps_to_stop(train: "Train", stop_mm: int) -> int:
    """The same for a signal or a buffer, which may be nearer than the file says."""
    return steps_to(train, stop_mm - train.margins.ahead_mm(train.path.room_mm(stop_mm), stop_mm))


def stand(train: "Train") -> None:
    """Brake at the normal rate, inside the authority that is already in force."""
    train.link.brake()
    if train.placed and train.link.backward == train.backward:
        end = steps_to(train, train.granted_mm + train.timetable.coast_mm)
        end = min(end, steps_to_stop(train, train.path.end_mm))
        train.grant(max(0, end) if train.speed_mm_s else 0, 0)
    elif not train.speed_mm_s:
        train.grant(0, 0)


def run_on(train: "Train", goal: int, speed_mm_s: int, by_hand: bool) -> None:
    """Run `goal` steps, or as much of that as the path, its crossings and its limits allow."""
    timetable, front_mm = train.timetable, train.position.high_mm
    end_mm = train.recorded_mm
    if train.box.crossings:
        end_mm = min(end_mm, train.box.crossings.ask_ahead(train, goal))
    for span in train.path.spans:
        limit_mm_s = _limit_mm_s(train, span, by_hand)
        if limit_mm_s < speed_mm_s:
            from_mm = span.enter_mm - train.margins.ahead_mm(FAR_MM, span.enter_mm)
            from_mm -= _BEFORE_LIMIT_MM
            if front_mm >= from_mm - _BEFORE_LIMIT_MM - timetable.coast_mm - timetable.count_mm:
                speed_mm_s = limit_mm_s
            else:
                # Braking for a point just inside brings the train to the limit at its speed.
                # Three quarters of the braking distance leaves it a little under.
                end_mm = min(end_mm, from_mm + timetable.braking_mm(limit_mm_s) * 3 // 4)
    steps = min(steps_to(train, end_mm), steps_to_stop(train, train.path.end_mm))
    if goal >= timetable.braking_mm(train.speed_mm_s) * ODOMETER_PER_MM // 2:
        steps = min(steps, goal)
    else:
        speed_mm_s = 0  # a goal that is too near to make is no reason to brake hard
        steps = min(steps, steps_to(train, train.granted_mm + timetable.coast_mm))
    train.grant(max(0, steps), speed_mm_s)


def set_back_mm_s(train: "Train") -> int:
    """Creep, within every limit on the train's path, once the crossings on it are down."""
    if train.box.crossings and not train.box.crossings.ask_behind(train):
        return 0
    speed_mm_s = min(CREEP_MM_S, train.timetable.top_speed_mm_s)
    for span in train.path.spans:
        speed_mm_s = min(speed_mm_s, _limit_mm_s(train, span, False))
    return speed_mm_s


def _limit_mm_s(train: "Train", span: "Span", by_hand: bool) -> int:
    interlocking = train.box.interlocking
    if not span.section:
        return train.box.track.limit_mm_s(span.via, span.piece) or _NO_LIMIT
    marks = interlocking.marks[span.piece]
    limit_mm_s = min(
        span.section.limit_mm_s or _NO_LIMIT,
        interlocking.restriction_mm_s(span.piece) or _NO_LIMIT,
        CREEP_MM_S if span.called_on or marks & codes.OBSTRUCTED else _NO_LIMIT,
    )
    if not marks:
        return limit_mm_s
    driven_on_sight = span.called_on or by_hand
    if marks & codes.MAINTENANCE or (marks & codes.OBSTRUCTED and not driven_on_sight):
        return 0
    outside = train.position.high_mm < span.enter_mm
    return 0 if outside and marks & (codes.BLOCK | codes.SIMULATED) else limit_mm_s
