"""Creeps one train until the sensors leave only one guess at its place.

- It is found by the front's edge at a sensor, once it cannot be facing the wrong way, or when that
  is the last sensor before its signal.
- It is never granted more than would fit between that last sensor and the wall: the first place
  where it could do harm. If it is found too late to stop at its signal, it sets back.
- If one miss by that sensor could take it to harm, it goes on by stages, and passes each twice.
- A remembered train that may be past that sensor first sets back, on the track that it holds.
- When the sensors fit no guess it stops hard, goes back, and tries once more.

How far it has crept is how far its interval has moved since the attempt began.
"""

from boards.supervisor.startup import blame
from boards.supervisor.startup.guess import Guess
from boards.supervisor.tracking.edges import EDGE_ERROR_MM, SHARP_GAP_MS
from boards.supervisor.tracking.passes import GAP_MM, LONGEST_HOLD_MS, MISPLACED_MM
from boards.supervisor.tracking.path import FAR_MM
from boards.supervisor.traffic import authority
from boards.supervisor.traffic.authority import is_reached
from lineside import ticks
from lineside.compat import TYPE_CHECKING, const
from lineside.link.order import ODOMETER_MASK
from lineside.signalling import codes
from lineside.signalling.timetable import STOPPING_ROOM_MM
from lineside.signalling.track import MARGIN_MM, signal_of

if TYPE_CHECKING:
    from collections.abc import Callable

    from boards.supervisor.startup.guess import Sightings
    from boards.supervisor.tracking.train import Train
    from boards.supervisor.trackside.contacts import Contact
    from lineside.signalling.track import Sensor

WAITING = const(0)
_BACKING = const(1)
_THROWING = const(2)
_CREEPING = const(3)
_RETRACING = const(4)
_RETURNING = const(5)
_SETTLING = const(6)

_SEARCH_MM_S = const(160)
_LEAST_STAGE_MM = const(100)
_OVERLAP_MM = const(10)
_CLOCK_SLOP_MM = const(3)
_HEARD_MS = const(150)  # an answer this long after an authority shows that it, or a repeat, came
_TRIES = const(2)  # a sensor may miss one pass
_MOST_BACKINGS = const(4)


class Search:
    def __init__(self, train: "Train") -> None:
        self.train = train
        self.phase = WAITING
        self.failure: str | None = None
        self.tries = 0
        self.guesses: list[Guess] = []
        self.identified = False  # a sensor has shown which section it is in
        self.turnouts: dict[int, int] = {}
        self.sightings: Sightings = {}
        self._box = train.box
        self._slack_mm = train.margins.slack_mm + train.margins.unseen_mm + EDGE_ERROR_MM
        # How far from its target a train may stop.
        self._stopping_mm = train.timetable.count_mm + train.timetable.coast_mm + _OVERLAP_MM
        self._from_low_mm = self._from_high_mm = 0
        self._crept_mm = 0  # the most so far
        self._twice_mm = 0  # no last sensor lies within this much of it, unless it missed twice
        self._spread_mm = self._twice_spread_mm = 0  # how far the front had outrun those
        self._edge: tuple[Sensor, int, int, int, int] | None = None
        self._fronted: list[Sensor] = []  # those that the front has met, in any attempt
        self._ambiguous: list[int] = []  # starting sections that an overrun would enter backwards
        self._fell_mm: dict[Sensor, int] = {}  # how far it had crept when each fell quiet
        self._overrun_mm = 0  # from a last sensor to the nearest of them
        self._found_ms = 0
        self._backings = 0
        self._back_mm = 0  # where the front of the interval is setting back to
        self._short_of_last = False
        self._why = ""
        self._held_by = -1

    # Beginning

    def plan(
        self, sections: "list[int]", turnouts: "dict[int, int]", is_taken: "Callable[[int], bool]"
    ) -> int:
        """Make the guesses, and return how much creeping would have to be done in stages.

        A train that is not remembered may be in any of these sections. Nothing moves yet.
        """
        train, position = self.train, self.train.position
        self._crept_mm = self._twice_spread_mm = 0
        self._edge = None
        self._fell_mm = {}
        self._choose_lap()
        self._from_low_mm, self._from_high_mm = position.low_mm, position.high_mm
        self.guesses = self._remembered() if train.path.spans else self._starts(sections)
        self.sightings = {
            sensor: (0, train.passes.written_mm)
            for guess in self.guesses
            for _edge_mm, sensor in guess.edges
            if self._box.covered[sensor.index]
        }
        own = [guess.head.signal() for guess in self.guesses if guess.right_way]

        self._ambiguous, self._overrun_mm = [], FAR_MM
        for guess in self.guesses:
            for route in guess.ways_out() if guess.right_way and guess.edges else ():
                if signal_of(route.target, not route.target_up) in own:
                    self._ambiguous.append(route.target)
                    run_mm = guess.head.clear_mm - guess.edges[-1][0]
                    run_mm += self._box.track.extents(route)[-1][0]
                    self._overrun_mm = min(self._overrun_mm, run_mm)

        self.turnouts = dict(turnouts)
        for guess in sorted(self.guesses, key=self._rank):
            guess.plan_way_out(self.turnouts, is_taken)
        return sum([self._staged_mm(guess) for guess in self.guesses if guess.right_way])

    def begin(self) -> None:
        train = self.train
        if not self.guesses:
            self.failure = "%s has no free section with a working sensor to start from" % train.name
        elif train.path.spans and not self.guesses[0].edges:
            self._place("is taken to be in %s, which has no sensor to confirm it")
        elif train.path.spans and self._may_be_past_last():
            self._begin_backing()
        else:
            self.tries += 1
            rights = [guess for guess in self.guesses if guess.right_way]
            short_mm = [guess.end_at_last_sensor(self._slack_mm) for guess in rights]
            self._twice_mm = max(0, min(short_mm) - self._slack_mm)
            for turnout, position in self.turnouts.items():
                self._box.apply(codes.THROW, turnout, position)
            self.phase = _THROWING

    def _choose_lap(self) -> None:
        """Round a ring, a covered sensor may fit either lap. They are the same track, so pick one."""
        train, path, seen_mm = self.train, self.train.path, self.train.passes.written_mm
        for sensor in self._box.track.sensors:
            if self._box.covered[sensor.index] and train.survey.works(sensor):
                at_mm = path.axis_of(sensor, train.rear_mm)
                if path.axis_of(sensor, at_mm + 1) <= train.front_mm:
                    at_mm += train.nose_mm()
                    train.stand(
                        at_mm - self._slack_mm, at_mm + seen_mm + self._slack_mm, train.backward
                    )
                    return

    def _remembered(self) -> "list[Guess]":
        """It is on its path, or has been turned round where it stood."""
        train = self.train
        low_mm, high_mm = train.position.low_mm, train.position.high_mm
        length_mm = train.timetable.length_mm
        guesses = [Guess(train, train.path.spans, low_mm - EDGE_ERROR_MM, high_mm, True)]
        for span in train.path.spans:
            mirror_mm = span.clear_mm + length_mm
            first_mm = max(length_mm, mirror_mm - high_mm)
            last_mm = min(span.clear_mm - span.enter_mm, mirror_mm - low_mm)
            if span.section and first_mm <= last_mm:
                turned = train.path.section_span(span.piece, not span.up, 0)
                guesses.append(Guess(train, [turned], first_mm, last_mm, False))
        return guesses

    def _starts(self, sections: "list[int]") -> "list[Guess]":
        train, guesses = self.train, []
        length_mm = train.timetable.length_mm
        for visit in train.timetable.visits:
            if visit.starts and visit.section in sections:
                for right_way in (True, False):
                    span = train.path.section_span(
                        visit.section, visit.route.source_up == right_way, 0
                    )
                    guess = Guess(train, [span], length_mm, span.clear_mm, right_way)
                    while right_way and guess.edges:
                        if guess.edges[-1][0] <= span.clear_mm - STOPPING_ROOM_MM:
                            break
                        guess.edges.pop()  # there is no room to stop after it
                    if guess.edges:
                        guesses.append(guess)
        return guesses if any(guess.right_way for guess in guesses) else []

    def _rank(self, guess: Guess) -> int:
        """Where two ways out need one turnout, the likelier guess has it."""
        return 2 * (not guess.right_way) + (not self._is_sighted(guess))

    def _is_sighted(self, guess: Guess) -> bool:
        return any(sensor in self.sightings for _edge_mm, sensor in guess.edges)

    def _staged_mm(self, guess: Guess) -> int:
        """How far past the wall it could creep unseen, if the last sensor missed it."""
        if not guess.edges or guess.is_over_last(self.sightings, self._slack_mm):
            return 0
        last_mm, from_mm = guess.edges[-1][0], guess.low_mm
        for edge_mm, sensor in guess.edges[:-1]:
            under_mm = 0 if sensor in self.sightings else self.train.passes.written_mm
            from_mm = max(from_mm, edge_mm + under_mm)
        return max(
            0, min(last_mm, guess.high_mm) + last_mm - from_mm + self._slack_mm - guess.wall_mm
        )

    # Setting back from the last sensor

    def _may_be_past_last(self) -> bool:
        train, last_mm = self.train, self.guesses[0].edges[-1][0]
        if self.guesses[0].is_over_last(self.sightings, self._slack_mm):
            return True
        blind_mm = last_mm + train.passes.written_mm - self._slack_mm
        return not self._short_of_last and train.position.high_mm > max(last_mm, blind_mm)

    def _begin_backing(self) -> None:
        train, guess, slack_mm = self.train, self.guesses[0], self._slack_mm
        seen_mm, (last_mm, last) = train.passes.written_mm, guess.edges[-1]
        for sensor in self.sightings:
            edges_mm = guess.edges_mm(sensor, self.sightings, slack_mm)
            train.position.bound(edges_mm[0] - slack_mm, edges_mm[-1] + seen_mm + slack_mm)
        self._back_mm = last_mm - slack_mm - GAP_MM + (0 if last in self.sightings else seen_mm)
        self._backings += 1
        if self._backings > _MOST_BACKINGS or is_reached(train, -self._steps_back()):
            self._place("is taken to be in %s, where it has no room to meet a sensor")
        else:
            self._short_of_last = False
            self.phase = _BACKING

    def _steps_back(self) -> int:
        train = self.train
        least_mm = train.path.begin_mm() + train.timetable.length_mm + MARGIN_MM + self._stopping_mm
        least_mm += train.margins.behind_mm(train.path.room_mm(least_mm), 0)
        position = train.position
        return max(position.steps_until_high(self._back_mm), position.steps_until_low(least_mm))

    def _back(self) -> None:
        train, last = self.train, self.guesses[0].edges[-1][1]
        if self._set_back(self._steps_back()):
            if not self._box.covered[last.index]:
                self._short_of_last = train.position.high_mm <= self._back_mm + self._stopping_mm
            elif self._box.since_ms(train.moved_ms) < max(LONGEST_HOLD_MS, last.hold_ms):
                return
            self.phase = WAITING

    def _notice_while_backing(self, sensor: "Sensor", covered: bool) -> None:
        last_mm, last = self.guesses[0].edges[-1]
        if sensor is last:
            self._back_mm = last_mm - self._slack_mm - GAP_MM
            if not covered:
                past_gap_mm = self.train.position.high_mm - GAP_MM - self._stopping_mm
                self._back_mm = max(self._back_mm, past_gap_mm)

    # Creeping

    def steer(self) -> None:
        train, phase = self.train, self.phase
        if train.fault:
            text = "%s cannot move: it is stalled, or the wrong way round at a buffer"
            self.failure = text % train.name
            authority.stand(train)
        elif phase == _CREEPING:
            self._creep()
        elif phase == _BACKING:
            self._back()
        elif phase == _RETRACING:
            self._retrace()
        elif phase == _RETURNING:
            self._return()
        elif phase == _SETTLING:
            self._settle()
        else:
            authority.stand(train)
            if phase == _THROWING and self._turnouts_are_over():
                self.phase = _CREEPING

    def _turnouts_are_over(self) -> bool:
        interlocking = self._box.interlocking
        for turnout in self.turnouts:
            wanted = interlocking.wanted[turnout]
            if wanted != interlocking.detected[turnout] and not interlocking.is_under_train(
                turnout
            ):
                return False
        return True

    def _creep(self) -> None:
        train, position = self.train, self.train.position
        crept_mm = position.low_mm - self._from_low_mm
        self._crept_mm = max(self._crept_mm, crept_mm)
        self._judge()
        if self.phase != _CREEPING or train.placed:
            authority.stand(train)
            return
        lead_mm = train.timetable.braking_mm(_SEARCH_MM_S) + GAP_MM
        for guess in self.guesses:
            began_mm = self._began_mm(guess) if guess.right_way else None
            if began_mm is not None:
                front_mm = min(began_mm + crept_mm, guess.edges[-1][0])
                lead_mm = min(lead_mm, guess.wall_mm - self._slack_mm - front_mm)
        steps = position.steps_until_high(position.high_mm + max(lead_mm, STOPPING_ROOM_MM // 2))
        staged = authority.steps_to(train, self._from_high_mm + self._stage_mm())
        if is_reached(train, staged):
            self._spread_mm = position.high_mm - self._from_high_mm - crept_mm
            self.phase = _RETRACING
        train.grant(max(0, min(steps, staged)), self._speed_mm_s())

    def _began_mm(self, guess: Guess) -> "int | None":
        return guess.furthest_mm(self.sightings, self._slack_mm, self._crept_mm, self._crept_mm)

    def _stage_mm(self) -> int:
        """How far the front of the interval may go in all, if the last sensor has missed once."""
        slack_mm, stage_mm = self._slack_mm, FAR_MM
        for guess in self.guesses:
            twice_mm = self._twice_mm + slack_mm
            began_mm = guess.furthest_mm(self.sightings, slack_mm, self._crept_mm, twice_mm)
            if guess.right_way and began_mm is not None:
                stage_mm = min(stage_mm, guess.wall_mm - slack_mm - began_mm)
        # Only the uncertainty that has grown since the last stage counts against this one.
        return max(stage_mm, self._twice_mm + _LEAST_STAGE_MM) + self._twice_spread_mm

    def _retrace(self) -> None:
        """To just behind the stage, so that a sensor at its very start is passed again."""
        position = self.train.position
        stage = position.steps_until_low(self._from_low_mm + (self._twice_mm or -GAP_MM))
        if self._set_back(max(stage, self._steps_home())):
            self._twice_mm = max(self._crept_mm - self._stopping_mm, self._twice_mm + _OVERLAP_MM)
            self._twice_spread_mm = self._spread_mm
            self.phase = _CREEPING

    def _steps_home(self) -> int:
        """To just behind where it began, or just short of that if its tail may be at the end."""
        train, past_mm = self.train, self._stopping_mm
        if train.path.spans:
            tail_mm = self._from_low_mm - train.timetable.length_mm
            at_end = tail_mm - train.path.begin_mm() < 2 * past_mm + self._slack_mm
        else:
            guesses = [guess for guess in self.guesses if guess.right_way]
            at_end = any(guess.may_be_at_end(self.sightings, past_mm) for guess in guesses)
        return train.position.steps_until_low(self._from_low_mm + (past_mm if at_end else -past_mm))

    def _return(self) -> None:
        train = self.train
        if self._set_back(self._steps_home()):
            # After a brown-out it may not be all the way back, and could be past its last sensor.
            ahead_mm = train.position.high_mm - self._from_high_mm - self._stopping_mm
            if self.tries >= _TRIES or ahead_mm > self._slack_mm:
                self.failure = self._why or None
            self.phase = WAITING

    def _set_back(self, steps: int) -> bool:
        """Stop, and then run back if `steps` is negative. True once that is done."""
        train = self.train
        if not train.speed_mm_s:
            train.link.set_emergency(False)
        if is_reached(train, -steps):
            train.grant(0, 0)
            return True
        if train.speed_mm_s and train.link.backward == train.backward:
            authority.stand(train)
        elif steps >= 0:
            train.link.brake()
        else:
            train.grant(steps, self._speed_mm_s())
        return False

    def _speed_mm_s(self) -> int:
        """Within the lowest limit of any section that the train may be in."""
        box = self._box
        speed_mm_s = min(_SEARCH_MM_S, self.train.timetable.top_speed_mm_s)
        for guess in self.guesses:
            for section in guess.sections:
                if box.interlocking.marks[section] & codes.MAINTENANCE:
                    if section != self._held_by:
                        self._held_by = section
                        box.problem("held", blame.maintenance(self.train, section))
                    return 0
            # It may be found, or overrun, before it could brake for the limit beyond.
            for piece in guess.pieces + [p for route in guess.ways_out() for p in route.pieces]:
                speed_mm_s = min(speed_mm_s, box.track.limit_mm_s(None, piece) or speed_mm_s)
            for section in guess.sections:
                speed_mm_s = min(
                    speed_mm_s, box.interlocking.restriction_mm_s(section) or speed_mm_s
                )
        self._held_by = -1
        return speed_mm_s

    # Evidence

    def may_be_in(self, section: int) -> bool:
        return self.phase != WAITING and any(section in guess.sections for guess in self.guesses)

    def notice(self, sensor: "Sensor", contact: "Contact") -> None:
        """A sensor has changed that no other train explains."""
        if self.phase == _BACKING and self.may_be_in(sensor.section):
            self.identified = True
            self._notice_while_backing(sensor, contact.active)
        elif self.phase == _BACKING:
            self.failure = blame.stray(self.train, self.guesses, sensor)
        elif self.phase == _CREEPING or self.phase == _RETRACING:
            there = [guess for guess in self.guesses if sensor.section in guess.sections]
            if contact.active:
                self._sight(sensor, contact)
            else:
                self._fell_mm[sensor] = self.train.position.high_mm - self._from_high_mm
            guesses, self.guesses = self.guesses, there
            self.identified = True
            self._judge()
            if self.phase == _RETURNING:
                self.guesses = guesses
                if self._why and all(self._began_mm(guess) is None for guess in there):
                    self._why = blame.stray(self.train, guesses, sensor)

    def _sight(self, sensor: "Sensor", contact: "Contact") -> None:
        train, position = self.train, self.train.position
        steps, age_ms = train.steps_at(contact.changed_ms), self._box.since_ms(train.odometer_ms)
        late_mm = train.furthest_mm() - position.high_mm if age_ms > SHARP_GAP_MS else 0
        least_mm = position.low_mm - self._from_low_mm + position.travel_mm(steps)
        most_mm = position.high_mm - self._from_high_mm + position.travel_mm(steps) + late_mm
        lapped = [each for guess in self.guesses[:1] for _mm, each in guess.edges].count(sensor) > 1
        if lapped and least_mm - self._fell_mm.get(sensor, least_mm) > GAP_MM:
            self.sightings.pop(sensor, None)  # the front has come round to what the tail had left
        # An early edge may be the end of a gap, unless the front is known to have been short of it.
        known = self._short_of_last or not train.path.spans
        last = any(guess.right_way and guess.edges[-1][1] is sensor for guess in self.guesses)
        front = sensor not in self.sightings and self.phase == _CREEPING
        front = front and (least_mm >= GAP_MM or (known and last) or sensor in self._fronted)
        past_mm = (0 if front else train.passes.written_mm) - least_mm
        first = self.sightings.get(sensor, (-most_mm, past_mm))
        self.sightings[sensor] = first[0], min(first[1], past_mm)
        if front:
            self._fronted.append(sensor)
            error_mm = train.speed_mm_s * min(contact.window_ms, SHARP_GAP_MS * 4) // 1000
            self._edge = sensor, train.boot_id, train.odometer, steps, error_mm + late_mm

    def _judge(self) -> None:
        fitting = [g for g in self.guesses if self._began_mm(g) is not None]
        turned = [guess for guess in fitting if not guess.right_way]
        for guess in self.guesses if self._edge else ():
            if guess.right_way and self._is_borne_out(guess, guess in fitting, bool(turned)):
                if self._may_have_overrun(guess):
                    self.tries -= 1
                    self._go_home("")
                else:
                    self._found(guess)
                return
        # A guess is spent once the train is over its last sensor, since no other edge will come.
        rights = [guess for guess in fitting if guess.right_way]
        if all(guess.is_over_last(self.sightings, self._slack_mm) for guess in rights):
            if self.train.path.spans and self.guesses and self.guesses[0] in fitting:
                self.tries -= 1  # it was over a gap there, and will set back
            self._go_home(blame.contradiction(self.train, self.guesses, turned, self.sightings))

    def _go_home(self, why: str) -> None:
        self._why = why
        self.identified = False
        self.phase = _RETURNING
        self._stop_hard()

    def _may_have_overrun(self, guess: Guess) -> bool:
        """After a miss elsewhere it could have come in backwards, so the edge must be repeated."""
        last_mm, last = guess.edges[-1]
        if guess.head.piece not in self._ambiguous or self._fronted.count(last) != 1:
            return False
        crept_mm = self.train.position.high_mm - self._from_high_mm
        return crept_mm + self._slack_mm > guess.head.clear_mm - last_mm + self._overrun_mm

    def _is_borne_out(self, guess: Guess, fits: bool, may_be_turned: bool) -> bool:
        sensor, boot_id = self._edge[:2] if self._edge else (None, 0)
        edges_mm = guess.edges_mm(sensor, self.sightings, self._slack_mm) if sensor else []
        if not edges_mm or boot_id != self.train.boot_id:
            return False
        # An edge that leaves the tail outside a starting section could be an overrun into it.
        if not self.train.path.spans and edges_mm[0] <= self.train.timetable.length_mm:
            return False
        if may_be_turned or guess.head.piece in self._ambiguous:
            return fits and (sensor is guess.edges[-1][1] or not may_be_turned)
        # A figure that is wrong, or a dead sensor on the way, need not keep it from being found.
        return fits or guess.furthest_mm(self.sightings, MISPLACED_MM, 0, 0) is not None

    def _stop_hard(self) -> None:
        self.train.link.brake()
        self.train.link.set_emergency(True)

    def _found(self, guess: Guess) -> None:
        train = self.train
        if not self._edge:
            return
        sensor, _boot_id, odometer, steps, error_mm = self._edge
        since = ticks.wrapped_diff(train.odometer, odometer, ODOMETER_MASK)
        since = (-since if train.backward else since) - steps
        edge_mm = guess.edges_mm(sensor, self.sightings, self._slack_mm)[0]
        remembered = bool(train.path.spans)
        if not remembered:
            visits = train.timetable.visits
            index = [v.starts and v.section == sensor.section for v in visits].index(True)
            train.path.start(sensor.section, guess.head.up, index, visits[index].reverses)
        train.locate(sensor, edge_mm, since, error_mm + _CLOCK_SLOP_MM)
        if not (remembered or train.claim()):
            self.failure = "%s is in a section that is held for another route" % train.name
            return
        if not remembered:
            train.path.foul_behind(train.rear_mm)
        if train.reach_mm > train.path.end_mm:
            self.phase, self._found_ms = _SETTLING, self._box.now_ms
            train.link.hurry()
        else:
            self._place("is in %s")

    def _settle(self) -> None:
        """Cut its authority to its signal, and see that the locomotive has heard."""
        train = self.train
        steps = authority.steps_to_stop(train, train.path.end_mm)
        if steps > 0 and train.link.backward == train.backward:
            train.grant(steps, self._speed_mm_s() if train.speed_mm_s else 0)
            done = ticks.diff(train.link.heard_ms, self._found_ms) > _HEARD_MS
        else:
            if train.speed_mm_s and train.link.backward == train.backward:
                self._stop_hard()
            done = self._set_back(steps)
        if done:
            self._place("is in %s")

    def _place(self, text: str) -> None:
        train = self.train
        train.link.set_emergency(False)
        train.take_place()
        train.link.hurry()
        section = self._box.track.piece_name(train.path.section_at(train.position.best_mm).piece)
        text = train.name + " " + text % section
        self._box.tell("found", text, train=train.name, warning=self._edge is None)
