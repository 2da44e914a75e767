"""The pieces of track under one train, laid end to end along the line of its own travel."""

from collections import deque
from dataclasses import dataclass

from lineside_host.sim.recording import Span
from lineside_host.sim.world.track import Ground, Piece


@dataclass(eq=False)
class Laid:
    """A piece from `low` to `high` on a train's line, which rises as its motor runs forward."""

    piece: Piece
    up: bool  # whether running forward is running up
    low: float

    def __post_init__(self) -> None:
        self.high = self.low + self.piece.length_mm
        self.gradient = self.piece.gradient if self.up else -self.piece.gradient

    def on_line(self, at_mm: float) -> float:
        return self.low + at_mm if self.up else self.high - at_mm

    def on_piece(self, x: float) -> float:
        at_mm = x - self.low if self.up else self.high - x
        return min(max(at_mm, 0.0), float(self.piece.length_mm))

    def span(self, tail: float, nose: float) -> Span:
        one, other = self.on_piece(tail), self.on_piece(nose)
        return self.piece.name, min(one, other), max(one, other)

    def ground(self, x: float) -> Ground:
        at_mm = self.on_piece(x)
        return next(ground for ground in reversed(self.piece.ground) if ground.from_mm <= at_mm)

    def boundaries(self) -> list[float]:
        """Every point, sensors apart, where something changes as the end of a train goes by."""
        points = [ground.from_mm for ground in self.piece.ground]
        points.append(self.piece.length_mm)
        for clearance in self.piece.clearances:
            points += (clearance.from_mm, clearance.to_mm)
        return [self.on_line(at_mm) for at_mm in points]


class Body:
    """A train as it can be seen from the lineside: where it lies, and how it is moving.

    `nose` is the end that leads when the motor runs forward, on the line of `path`. The `Train`
    that extends this class writes the fields, and the referee and the logbook only read them.
    """

    def __init__(self, name: str, length_mm: int, first: Laid) -> None:
        self.name = name
        self.forward = True  # the way that it last moved
        self.speed_mm_s = 0.0
        self.nose, self.tail = 0.0, float(-length_mm)
        self.path = deque([first])

    @property
    def head(self) -> tuple[str, float]:
        """The section or turnout under the leading end, and how far along it that is."""
        laid, x = (self.path[-1], self.nose) if self.forward else (self.path[0], self.tail)
        return laid.piece.name, laid.on_piece(x)

    @property
    def on(self) -> tuple[Span, ...]:
        """Everything under the train, from the leading end back."""
        spans = [laid.span(self.tail, self.nose) for laid in self.path]
        return tuple(reversed(spans) if self.forward else spans)
