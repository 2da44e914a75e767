"""Looks at the frogs, signal lamps and level crossings, and tells the referee of what is wrong.

Like the referee, it sees only the true railway. Of the supervisor it knows only what a person
would: whether its program is running.
"""

from collections.abc import Iterator, Sequence

from lineside_host.mocks import HostedBoard
from lineside_host.sim.world.accessories.crossing import Road
from lineside_host.sim.world.accessories.signal import SignalHead
from lineside_host.sim.world.path import Body
from lineside_host.sim.world.railway import Railway
from lineside_host.sim.world.track import Piece

_LOOK_US = 50_000
_LAMP_LAG_S = 0.3  # for a lamp to follow what the supervisor knows at once
# Only the radio tells it that a train has passed. Silence, or its watchdog, takes a second more.
_PASSING_LAG_S = 1.5
_FIRST_FLASH_S = 0.5  # from the start of the program


class Inspector:
    def __init__(self, railway: Railway, supervisor: HostedBoard) -> None:
        self._railway = railway
        self._supervisor = supervisor
        self._frogs = [blades for blades in railway.blades if blades.frog_reverse is not None]
        self._heads = {(head.spec.section, head.spec.up): head for head in railway.signals}
        self._wrong_since_s: dict[SignalHead, float] = {}
        self._guarded: set[tuple[Road, Body]] = set()  # a train has been on it while it was closed
        self._warned: set[Road] = set()
        self._down_at_s = 0.0  # when the supervisor was last not running

    def start(self) -> None:
        if self._frogs or self._heads or self._railway.crossings:
            self._look()

    def _look(self) -> None:
        railway = self._railway
        railway.scheduler.after(_LOOK_US, self._look)
        if self._supervisor.frozen or not self._supervisor.running:
            self._down_at_s = railway.scheduler.now_s
        for train in railway.trains if self._frogs else ():
            self._look_at_frogs(train)
        for head in railway.signals:
            self._look_at_signal(head)
        for road in railway.crossings:
            self._look_at_crossing(road)

    def _look_at_frogs(self, train: Body) -> None:
        for laid in train.path if train.speed_mm_s else ():
            if laid.piece.turnout is not None:
                blades = self._railway.blades[laid.piece.turnout]
                if blades.frog_reverse not in (None, laid.piece.reverse):
                    self._railway.referee.shorted(train, blades.name)

    def _look_at_signal(self, head: SignalHead) -> None:
        fault = next(self._faults_of(head), None) if head.lit - {"red"} else None
        if fault is None:
            self._wrong_since_s.pop(head, None)
            return
        why, lag_s = fault
        now_s = self._railway.scheduler.now_s
        if now_s - self._wrong_since_s.setdefault(head, now_s) > lag_s:
            colour = "green" if "green" in head.lit else "yellow"
            self._railway.referee.false_aspect(head.name, colour, why)

    def _faults_of(self, head: SignalHead) -> Iterator[tuple[str, float]]:
        """Each reason why a signal should not let a train go, and how long it may take to close."""
        if not self._supervisor.running:
            yield "the supervisor was not running", _LAMP_LAG_S
        if len(head.lit) > 1:
            yield "another of its lamps was lit", _LAMP_LAG_S
        home = self._railway.track.sections[head.spec.section]
        way = self._way_on(home, head.spec.up)
        for piece, _up in way:
            if piece.turnout is not None:
                blades = self._railway.blades[piece.turnout]
                if blades.moving or blades.reverse != piece.reverse:
                    yield f"{blades.name} was not set for it", _LAMP_LAG_S
        if way and head.spec.yellow and "green" in head.lit:
            last, up = way[-1]
            onward = None if last.section is None else self._heads.get((last.section, up))
            if onward and onward.lit == {"red"}:
                yield f"the next signal, {onward.name}, showed red", _LAMP_LAG_S
        # Round a ring of one section, a train follows its own tail.
        beyond = {piece for piece, _up in way} - {home}
        for train in self._railway.trains:
            for laid in train.path:
                if laid.piece in beyond:
                    yield f"{train.name} was on {laid.piece.name}", _PASSING_LAG_S

    def _way_on(self, piece: Piece, up: bool) -> Sequence[tuple[Piece, bool]]:
        """What a train would run over, as the blades lie, as far as the next section."""
        way: list[tuple[Piece, bool]] = []
        while not way or piece.section is None:
            ways = self._railway.track.beyond(piece, up)
            if not ways:
                break
            piece, up = ways[0]
            if piece.turnout is not None and up:
                piece, up = ways[self._railway.blades[piece.turnout].reverse]
            if (piece, up) in way:
                break
            way.append((piece, up))
        return way

    def _look_at_crossing(self, road: Road) -> None:
        """A train may be stood on an open crossing, but may not move on it, nor have it opened."""
        why = self._why_open(road)
        for train in self._railway.trains:
            if not _is_on(train, road):
                self._guarded.discard((road, train))
            elif why is None:
                self._guarded.add((road, train))
            elif train.speed_mm_s or (road, train) in self._guarded:
                self._railway.referee.unguarded(train, road.name, why)

    def _why_open(self, road: Road) -> str | None:
        # No light flashes while the supervisor hangs or restarts, so a warning given still counts.
        restarting = self._railway.scheduler.now_s - self._down_at_s < _FIRST_FLASH_S
        if road.is_flashing and road.warned_s >= road.spec.warning_ms / 1000:
            self._warned.add(road)
        elif not (road.is_flashing or restarting):
            self._warned.discard(road)
        if road.barrier and not road.is_down:
            return "its barrier was not down"
        if road.spec.lights and road not in self._warned:
            return "its lights had not given their warning"
        return None


def _is_on(train: Body, road: Road) -> bool:
    for laid in train.path:
        if laid.piece.section == road.spec.section:
            _name, from_mm, to_mm = laid.span(train.tail, train.nose)
            if from_mm < road.spec.to_mm and to_mm > road.spec.from_mm:
                return True
    return False
