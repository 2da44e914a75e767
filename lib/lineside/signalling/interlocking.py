"""The interlocking: it alone locks track, throws turnouts and opens signals.

Each route has a machine that follows the table in `rules`, and one more machine stands for the
whole. Its state changes only through `apply`.
"""

from lineside.compat import TYPE_CHECKING, const
from lineside.signalling import codes, rules
from lineside.signalling.memory import Memory
from lineside.signalling.track import signal_of

if TYPE_CHECKING:
    from lineside.signalling.track import Route, Track

_INITIALISE_MS = const(10_000)
_SET_MS = const(15_000)
_PASS_MS = const(120_000)
_CONFIRM_MS = const(10_000)
_CLOSING = const(3)  # codes.BLOCK | codes.MAINTENANCE


class Interlocking(Memory):
    def __init__(self, track: "Track", table: "list[dict] | None" = None) -> None:
        super().__init__(track)
        self._table = table or rules.RULES

    def apply(self, kind: int, a: int = 0, b: int = 0) -> int:
        """Take one input from `codes`, and return its answer."""
        if kind == codes.OCCUPY:
            self._occupy(a)
        elif kind == codes.CLEAR:
            self._clear(a)
        elif kind == codes.REQUEST or kind == codes.CALL_ON:
            return self._request(self.track.routes[a], kind == codes.CALL_ON)
        elif kind == codes.DETECT:
            self._detect(a, b)
        elif kind == codes.THROW:
            return self._throw(a, b)
        elif kind == codes.TICK:
            self._tick()
        elif kind == codes.CANCEL:
            return self._cancel(self.track.routes[a])
        elif kind == codes.STAND:
            return self._stand(a, b, 0)
        elif kind == codes.FOUL:
            return self._stand(a, 0, b + 1)
        elif kind == codes.MARK:
            self._mark(a, b)
        elif kind == codes.UNMARK:
            return self._unmark(a, b)
        elif kind == codes.RESTRICT:
            self._restrictions[a] = min(255, max(1, b // codes.RESTRICTION_STEP_MM_S)) if b else 0
        elif kind == codes.HAZARD:
            self._raise(a, b)
        elif kind == codes.ABANDON:
            self._abandon(a)
        else:
            return self._command(kind)
        return codes.OK

    def _command(self, kind: int) -> int:
        if kind == codes.HAZARD_CLEARED:
            if self.state() != rules.UNSAFE:
                return codes.NO_HAZARD
            self._broadcast(rules.HAZARD_CLEARED)
        elif kind == codes.RELEASE:
            if self.state() != rules.DEGRADED:
                return codes.NOT_CLEARED if self.state() == rules.UNSAFE else codes.NO_HAZARD
            self.hazard[0] = self.hazard[1] = 0
            self._broadcast(rules.RELEASE)
        elif kind == codes.START:
            self._broadcast(rules.START)
        elif kind == codes.INITIALISED:
            self._broadcast(rules.INITIALISED)
        elif kind == codes.STOP:
            self._broadcast(rules.STOP)
        else:
            raise ValueError("no such input")
        return codes.OK

    # The machines

    def _broadcast(self, event: int) -> None:
        before = self._whole[0]
        rule = self._table[event].get(before)
        if rule and rule[0] != before:
            self._whole[0] = rule[0]
            self._whole[1] = self._time_out(rule[0])
        for route in self.track.routes:
            # Taking a route up again can find a hazard, which ends the broadcast.
            if self._whole[0] == rules.UNSAFE and event != rules.HAZARD:
                break
            self._fire(route, event)

    def _raise(self, cause: int, piece: int) -> None:
        if self._whole[0] != rules.UNSAFE:
            self.hazard[0], self.hazard[1] = cause, piece
        self._broadcast(rules.HAZARD)

    def _fire(self, route: "Route", event: int, cause: int = 0, piece: int = 0) -> None:
        before = self.states[route.index]
        rule = self._table[event].get(before)
        if rule is None:
            return
        after, actions = rule
        self.states[route.index] = after
        signal = route.signal
        if actions & rules.LOCK:
            self._lock(route)
        # Routes share their signal, so only the one that holds it may work it.
        holds = self.held(signal) is route
        if actions & rules.OPEN and (holds or not self.progress[signal]):
            self._choose(route, codes.SET)
            self._timers[signal] = 0
            self.aspects[signal] = codes.CREEP if self.calling_on[signal] else codes.PROCEED
        if holds:
            if after != before and after == rules.PASSING:
                self._timers[signal] = self._ticks(_PASS_MS)
            if actions & (rules.CLOSE | rules.FREE):
                self.aspects[signal] = codes.DANGER
            if actions & rules.TIME_LOCK:
                self.progress[signal] = codes.CANCELLED
                self._timers[signal] = self._ticks(self.track.time_lock_ms)
            if actions & rules.FREE:
                self._free(route)
            if actions & rules.TELL:
                self._tell(route, event)
        if actions & rules.RESUME:
            self._resume(route)
        if after == rules.UNSAFE and self._whole[0] != rules.UNSAFE and event != rules.HAZARD:
            self._raise(cause or codes.UNEXPECTED_OCCUPATION, piece)

    def _ticks(self, time_ms: int) -> int:
        # The first tick may come at once, so it does not count.
        return (time_ms + self.tick_ms - 1) // self.tick_ms + 1

    def _time_out(self, state: int) -> int:
        if state == rules.INITIALISING:
            return self._ticks(_INITIALISE_MS)
        return self._ticks(self.track.time_lock_ms) if state == rules.TERMINATING else 0

    def _tick(self) -> None:
        if self._unblocking[1]:
            self._unblocking[1] -= 1
        if self._whole[1]:
            self._whole[1] -= 1
            if not self._whole[1]:
                self._broadcast(rules.TIMED_OUT)
        timers = self._timers
        for signal in range(len(timers)):
            if timers[signal]:
                timers[signal] -= 1
                route = None if timers[signal] else self.held(signal)
                if route:
                    self._run_out(route)

    def _run_out(self, route: "Route") -> None:
        progress = self.progress[route.signal]
        if progress == codes.CANCELLED:
            self._fire(route, rules.TIME_LOCK_OVER)
        elif self.states[route.index] == rules.SETTING and self._astray(route) < 0:
            self._fire(route, rules.LOCKED)  # a call-on, after its time lock
        elif self.states[route.index] in (rules.SETTING, rules.PASSING):
            self._fire(route, rules.TIMED_OUT)

    def _tell(self, route: "Route", event: int) -> None:
        notice = self.notice
        notice[0] = (notice[0] + 1) & 0xFF
        notice[1], notice[2], notice[3] = event, route.index & 0xFF, route.index >> 8

    def _resume(self, route: "Route") -> None:
        progress = self.progress[route.signal] if self.held(route.signal) is route else codes.FREE
        if progress == codes.RESERVED:
            self._free(route)
        elif progress == codes.ENTERED:
            self._fire(route, rules.FIRST_OCCUPIED)
            if self._astray(route) >= 0:
                self._fire(route, rules.LOCK_LOST, codes.TURNOUT_OUT, self._astray(route))
        elif progress != codes.FREE:
            unfit = self._astray(route) >= 0 or self._taken(route) or self._shown_occupied(route)
            if progress == codes.CANCELLED or unfit:
                self._fire(route, rules.CANCEL)
            elif not self._closed(route):
                self._fire(route, rules.LOCKED)
        if self._closed(route):
            self._fire(route, rules.BLOCK)

    # Setting and ending routes

    def _request(self, route: "Route", call_on: bool) -> int:
        if self.progress[route.signal] != codes.FREE:
            return codes.ALREADY_SET
        if self._whole[0] != rules.WAITING:
            return codes.NOT_READY
        self._fire(route, rules.REQUEST)
        if self.states[route.index] != rules.SETTING:
            if self.held(route.signal) is route:
                return codes.OK
            return codes.CLOSED if self._closed(route) else codes.NOT_READY
        refusal = self._refusal(route, call_on)
        self._fire(route, rules.NOT_AVAILABLE if refusal else rules.AVAILABLE)
        if self.held(route.signal) is not route:
            return refusal or codes.NOT_READY
        if call_on:
            self.calling_on[route.signal] = 1
            self._timers[route.signal] = self._ticks(self.track.time_lock_ms)
        self._try_to_open(route)
        return codes.OK

    def _refusal(self, route: "Route", call_on: bool) -> int:
        if self._closed(route):
            return codes.CLOSED
        if self._taken(route):
            return codes.TRACK_OCCUPIED
        shown = self.marks[route.target] & (codes.OBSTRUCTED | codes.SIMULATED)
        if call_on and shown != codes.OBSTRUCTED:
            return codes.NO_FAULTY_SENSOR
        if shown and not call_on:
            return codes.TRACK_OCCUPIED
        if self._conflicts(route):
            return codes.CONFLICT
        return codes.AGAINST_TRAFFIC if self._opposed(route) else codes.OK

    def _closed(self, route: "Route") -> bool:
        return bool((self.marks[route.source] | self.marks[route.target]) & _CLOSING)

    def _shown_occupied(self, route: "Route") -> bool:
        excused = codes.OBSTRUCTED if self.calling_on[route.signal] else 0
        return bool(self.marks[route.target] & (codes.OBSTRUCTED | codes.SIMULATED) & ~excused)

    def _taken(self, route: "Route") -> bool:
        for piece in route.pieces:
            fouled_by = self._fouled_by[piece]
            # Round a ring of one section, a train follows its own tail.
            if self.occupied[piece] > (piece == route.source):
                return True
            if fouled_by and fouled_by != route.signal + 1:
                return True
        return False

    def _conflicts(self, route: "Route") -> bool:
        for piece in route.pieces:  # noqa: SIM110 - a generator would allocate
            if self.locked_by[piece]:
                return True
        return False

    def _opposed(self, route: "Route") -> bool:
        """Whether a held route runs the other way through either of this one's sections."""
        # A route that has been entered no longer relies on the section behind it.
        if codes.FREE < self.progress[signal_of(route.target, not route.target_up)] < codes.ENTERED:
            return True
        if codes.FREE < self.progress[signal_of(route.source, not route.source_up)] < codes.ENTERED:
            return True
        locked_by = self.locked_by[route.source]
        arriving = self.held(locked_by - 1) if locked_by else None
        return arriving is not None and arriving.target_up != route.source_up

    def _choose(self, route: "Route", progress: int) -> None:
        self._chosen[route.signal] = self.track.routes_from[route.signal].index(route)
        self.progress[route.signal] = progress

    def _lock(self, route: "Route") -> None:
        self._choose(route, codes.RESERVED)
        self._timers[route.signal] = self._ticks(_SET_MS)
        for piece in route.pieces:
            self.locked_by[piece] = route.signal + 1
        for turnout, reverse, _facing in route.passages:
            self._want(turnout, codes.REVERSE if reverse else codes.NORMAL)

    def _want(self, turnout: int, position: int) -> None:
        if self.wanted[turnout] != position:
            self.wanted[turnout] = position
            self.detected[turnout] = codes.UNKNOWN

    def _astray(self, route: "Route") -> int:
        """The piece of the first turnout that the route holds out of position, or -1."""
        for turnout, reverse, _facing in route.passages:
            piece = self.track.first_turnout + turnout
            position = codes.REVERSE if reverse else codes.NORMAL
            if self.locked_by[piece] == route.signal + 1 and self.detected[turnout] != position:
                return piece
        return -1

    def _try_to_open(self, route: "Route") -> None:
        setting = self.states[route.index] == rules.SETTING
        if setting and not self.calling_on[route.signal] and self._astray(route) < 0:
            self._fire(route, rules.LOCKED)

    def _free(self, route: "Route") -> None:
        signal = route.signal
        for piece in route.pieces:
            if self.locked_by[piece] == signal + 1:
                self.locked_by[piece] = 0
        self.progress[signal] = codes.FREE
        self._chosen[signal] = self._timers[signal] = self.calling_on[signal] = 0

    def _cancel(self, route: "Route") -> int:
        if self.held(route.signal) is not route:
            return codes.NOT_SET
        if self.progress[route.signal] == codes.ENTERED:
            return codes.TRAIN_ENTERED
        if self._whole[0] != rules.WAITING:
            return codes.NOT_READY
        if self.progress[route.signal] != codes.CANCELLED:
            self._fire(route, rules.CANCEL)
        return codes.OK

    def _abandon(self, signal: int) -> None:
        route = self.held(signal)
        if route:
            self.aspects[signal] = codes.DANGER
            self._free(route)
            if rules.SETTING <= self.states[route.index] <= rules.CANCELLING:
                self.states[route.index] = rules.WAITING

    # Turnouts

    def _throw(self, turnout: int, position: int) -> int:
        piece = self.track.first_turnout + turnout
        if self.occupied[piece] or self._fouled_by[piece]:
            return codes.TRACK_OCCUPIED
        if self.locked_by[piece]:
            return codes.CONFLICT
        if self._whole[0] != rules.WAITING:
            return codes.NOT_READY
        self._want(turnout, position)
        return codes.OK

    def _detect(self, turnout: int, position: int) -> None:
        piece = self.track.first_turnout + turnout
        wanted = self.wanted[turnout]
        moved_unasked = wanted and self.detected[turnout] == wanted and position != wanted
        self.detected[turnout] = position
        route = self.held(self.locked_by[piece] - 1) if self.locked_by[piece] else None
        if moved_unasked and route:
            self._fire(route, rules.LOCK_LOST, codes.TURNOUT_OUT, piece)
        elif moved_unasked:
            self._raise(codes.TURNOUT_OUT, piece)
        elif route:
            self._try_to_open(route)

    # Trains

    def _stand(self, piece: int, own: int, fouled_by: int) -> int:
        if self.occupied[piece] != own or self._fouled_by[piece] or self.locked_by[piece]:
            return codes.TRACK_OCCUPIED
        if fouled_by:
            self._fouled_by[piece] = fouled_by
        else:
            self.occupied[piece] += 1
        return codes.OK

    def _occupy(self, piece: int) -> None:
        route = self.held(self.locked_by[piece] - 1) if self.locked_by[piece] else None
        self._fouled_by[piece] = 0
        if route is None or self.occupied[piece] > (piece == route.source):
            self.occupied[piece] = 2 if self.occupied[piece] and self.track.is_ring(piece) else 1
            self._raise(codes.UNEXPECTED_OCCUPATION, piece)
            return
        self.occupied[piece] += 1
        order = route.pieces.index(piece)
        if order == 0:
            self.progress[route.signal] = codes.ENTERED
            self._timers[route.signal] = 0
            self._fire(route, rules.FIRST_OCCUPIED, codes.SIGNAL_PASSED, piece)
        elif not self.occupied[route.pieces[order - 1]]:
            self._raise(codes.UNEXPECTED_OCCUPATION, piece)
        if piece == route.target:
            self._fire(route, rules.LAST_OCCUPIED, 0, piece)
            self._try_to_end(route)
        elif order:
            self._fire(route, rules.MIDDLE_OCCUPIED, 0, piece)

    def _clear(self, piece: int) -> None:
        was_occupied = self.occupied[piece]
        self.occupied[piece] = max(0, was_occupied - 1)
        self._fouled_by[piece] = 0
        route = self.held(self.locked_by[piece] - 1) if self.locked_by[piece] else None
        if not was_occupied or route is None or self.progress[route.signal] != codes.ENTERED:
            return
        if piece != route.target:
            # Track is given back piece by piece, and only behind a train that has gone on.
            if self.occupied[route.pieces[route.pieces.index(piece) + 1]]:
                self.locked_by[piece] = 0
            self._try_to_end(route)

    def _try_to_end(self, route: "Route") -> None:
        if self.progress[route.signal] != codes.ENTERED:
            return
        for piece in route.pieces:
            if piece != route.target and self.locked_by[piece] == route.signal + 1:
                return
        self._fire(route, rules.TAIL_CLEAR)

    # Marks

    def _mark(self, section: int, mark: int) -> None:
        self.marks[section] |= mark
        if self._unblocking[0] == section:
            self._unblocking[1] = 0
        for route in self.track.routes:
            touches = section == route.source or section == route.target
            if (touches and mark & codes.MAINTENANCE) or (
                section == route.target and self._shown_occupied(route)
            ):
                self._cancel(route)
            if touches and mark & _CLOSING:
                self._fire(route, rules.BLOCK)

    def _unmark(self, section: int, mark: int) -> int:
        if mark & self.marks[section] & codes.BLOCK:
            confirmed = self._unblocking[1] and self._unblocking[0] == section
            self._unblocking[0] = section
            self._unblocking[1] = 0 if confirmed else self._ticks(_CONFIRM_MS)
            if not confirmed:
                return codes.CONFIRM
        self.marks[section] &= ~mark
        for route in self.track.routes:
            if self.states[route.index] == rules.BLOCKED and not self._closed(route):
                self._fire(route, rules.UNBLOCK)
        return codes.OK
