"""Words for a search that has failed, with the likeliest cause first."""

from lineside.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from boards.supervisor.startup.evidence import Evidence
    from boards.supervisor.startup.guess import Guess
    from boards.supervisor.tracking.train import Train
    from lineside.signalling.track import Sensor

MOVED = "If you have moved the trains, stand each in a starting place and say `moved`"
_DEAD = "If a sensor is dead, `ignore` it, and stand the train before another"


def contradiction(train: "Train", evidence: "Evidence") -> str:
    """The sensors fit no guess in which the train faces the right way."""
    guesses, sightings = evidence.guesses, evidence.sightings
    turned = [g for g in guesses if not g.right_way and evidence.began_mm(g) is not None]
    silent = []
    for guess in guesses:
        for edge_mm, sensor in guess.edges if guess.right_way else ():
            if sensor in sightings:
                silent = [name for name in silent if name[0] is not guess]
            elif edge_mm > guess.low_mm:
                silent.append((guess, sensor.name))
    names = " or ".join([name for _guess, name in silent])
    one_section = len({guess.head.piece for guess in guesses}) == 1
    if train.path.spans:
        return _not_there(train, names)
    if turned and one_section and any(sensor in sightings for _mm, sensor in turned[0].edges):
        section = train.box.track.piece_name(turned[0].head.piece)
        text = "%s is the wrong way round in %s" % (train.name, section)
        return text + (", or sensor %s is dead" % names if names else ", or past its last sensor")
    if not names:
        return "%s has no sensor ahead of it, or is the wrong way round" % train.name
    text = "sensor %s did not see %s: it is dead, or the train is off the track, the wrong way "
    return text % (names, train.name) + "round, or past the last sensor. " + _DEAD


def stray(train: "Train", guesses: "list[Guess]", sensor: "Sensor") -> str:
    """A sensor has seen the train where no guess has it."""
    track = train.box.track
    # Those from which it would have run out, to meet this sensor first.
    left = [
        guess
        for guess in guesses
        for route in guess.ways_out()
        if track.sections[route.target].sensors_met(route.target_up)[:1] == (sensor,)
    ]
    passed = [guess.edges[-1][1].name for guess in left if guess.right_way and guess.edges]
    if train.path.spans:
        return _not_there(train, " or ".join(passed))
    seen = train.name, train.box.track.piece_name(sensor.section)
    if passed:
        text = "sensor %s did not see %s, which ran on into %s: it is dead, or the train was "
        return text % ((" or ".join(passed),) + seen) + "past it or the wrong way round. " + _DEAD
    if len(left) == 1:
        return "%s is the wrong way round in %s" % (
            train.name,
            track.piece_name(left[0].head.piece),
        )
    if any(sensor.section in guess.sections for guess in guesses):
        text = "the sensors in %s do not fit %s: its `length` or their `at` is wrong, or it is the "
        return text % (seen[1], seen[0]) + "wrong way round"
    return "%s was seen in %s, where it cannot start: it is misplaced or the wrong way round" % seen


def maintenance(train: "Train", section: int) -> str:
    text = "%s cannot look for its place while %s, where it may be, is under maintenance"
    return text % (train.name, train.box.track.piece_name(section))


def _not_there(train: "Train", silent: str) -> str:
    spans, name = train.path.spans, train.box.track.piece_name
    sections = " or ".join([name(span.piece) for span in spans if span.section])
    text = "%s is not where it was remembered, in %s" % (train.name, sections)
    return text + (", or sensor %s is dead. " % silent if silent else ". ") + MOVED
