"""The `servo` command, which turns one servo by hand so that its angles can be found."""

from lineside.compat import TYPE_CHECKING, const
from lineside.signalling import codes

if TYPE_CHECKING:
    from typing import Any

    from boards.supervisor.railway import Railway
    from boards.supervisor.trackside.turnouts import Machine, Turnouts

_MOST_DEGREES = const(180)


def nudge(railway: "Railway", turnouts: "Turnouts", name: str, word: str) -> None:
    """Turn to an angle, or by one that has a sign. Raises ValueError with the reason."""
    name, servo, owner = _find(railway, turnouts, name)
    angle = _angle(name, servo.angle(), word)
    if railway.lets_trains_move():
        raise ValueError("stop or park the railway before you turn a servo")
    if any(train.speed_mm_s for train in railway.trains):
        raise ValueError("wait until every train is at rest")
    if owner in turnouts.machines:
        _take_turnout(railway, owner, name)
    elif any(railway.box.crossings.is_held(owner, train) for train in railway.trains):
        raise ValueError("a train may be on %s" % name)
    else:
        owner.let_go()
    servo.turn_to(angle)
    railway.box.tell("servo", "%s is at %d degrees" % (name, angle), name=name, angle=angle)


def _find(railway: "Railway", turnouts: "Turnouts", name: str) -> "tuple[str, Any, Any]":
    """The name as the layout spells it, its servo, and the turnout or crossing that it is on."""
    servos: list[tuple[str, Any, Any]] = []
    for machine in turnouts.machines:
        drive = getattr(machine.drive, "drive", machine.drive)  # It may be inside a frog's.
        if hasattr(drive, "turn_to"):
            servos.append((railway.track.turnouts[machine.index].name, drive, machine))
    for crossing in railway.box.crossings.all if railway.box.crossings else ():
        if crossing.barrier:
            servos.append((crossing.name, crossing.barrier, crossing))
    for servo in servos:
        if servo[0].lower() == name.lower():
            return servo
    names = ", ".join([servo[0] for servo in servos])
    raise ValueError('there is no servo "%s"; the layout has: %s' % (name, names))


def _angle(name: str, present: "int | None", word: str) -> int:
    sign = word[:1] if word[:1] in ("+", "-") else ""
    digits = word[len(sign) :]
    if not 0 < len(digits) <= 3 or digits.strip("0123456789"):
        raise ValueError('"%s" should be an angle such as 90, or a nudge such as +5 or -5' % word)
    angle = int(digits)
    if sign:
        if present is None:
            raise ValueError("%s has not been moved yet, so give it an angle, such as 90" % name)
        angle = present + angle if sign == "+" else present - angle
    if not 0 <= angle <= _MOST_DEGREES:
        raise ValueError("a servo turns from 0 to %d degrees, not to %d" % (_MOST_DEGREES, angle))
    return angle


def _take_turnout(railway: "Railway", machine: "Machine", name: str) -> None:
    """Its position becomes unknown, so the next route over it throws it afresh."""
    if machine.moving:
        raise ValueError("%s is still moving" % name)
    answer = codes.TRACK_OCCUPIED
    if not railway.interlocking.is_under_train(machine.index):
        answer = railway.box.apply(codes.THROW, machine.index, codes.UNKNOWN)
    if answer != codes.OK:
        raise ValueError("%s cannot be moved: %s" % (name, codes.ANSWER_TEXT[answer]))
    machine.give_up()
