"""Applies events to an interlocking, and reports what each one changed."""

from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import TYPE_CHECKING, cast

from lineside.signalling import codes
from lineside.signalling.interlocking import Interlocking
from lineside.signalling.track import Track
from lineside_host.compiler.config import board_config
from lineside_host.errors import Failure
from lineside_host.layout.model import Layout
from lineside_host.tools.interlock.events import REPLICA_VERBS, Event
from lineside_host.tools.interlock.networked import NetworkedInterlocking
from lineside_host.tools.interlock.outputs import outputs

if TYPE_CHECKING:
    from lineside.config import TrackConfig

# Verbs whose arguments go to the interlocking as they are.
_INPUTS = {
    "start": codes.START,
    "initialised": codes.INITIALISED,
    "stop": codes.STOP,
    "stand": codes.STAND,
    "request": codes.REQUEST,
    "callon": codes.CALL_ON,
    "cancel": codes.CANCEL,
    "occupy": codes.OCCUPY,
    "clear": codes.CLEAR,
    "release": codes.RELEASE,
    "restrict": codes.RESTRICT,
}
_MARKS = {"maintenance": codes.MAINTENANCE, "obstruct": codes.OBSTRUCTED}


def track_of(layout: Layout) -> Track:
    return Track(cast("TrackConfig", SimpleNamespace(**board_config(layout, "supervisor"))))


@dataclass
class Outcome:
    event: str
    time_s: float = 0
    answer: str = codes.ANSWER_TEXT[codes.OK]
    changes: list[tuple[float, str, str]] = field(default_factory=list)  # time, what, its new value
    voter: list[str] = field(default_factory=list)
    outputs: dict[str, str] = field(default_factory=dict)


class Bench:
    def __init__(self, interlocking: Interlocking) -> None:
        self._interlocking = interlocking
        self._now_ms = 0
        self._outputs = outputs(interlocking)
        self._memory = bytes(interlocking.memory)
        self._outcome = Outcome("")

    def play(self, event: Event) -> Outcome:
        self._outcome = outcome = Outcome(event.text)
        try:
            self._dispatch(event.verb, event.arguments)
        except RecursionError:
            raise Failure(
                f"The rules never come to rest after `{event.text}`: "
                "look for `resume` on an event that resuming itself raises."
            ) from None
        outcome.time_s = self._now_ms / 1000
        outcome.outputs = self._outputs
        return outcome

    def _dispatch(self, verb: str, arguments: tuple[int, ...]) -> None:
        interlocking = self._interlocking
        if verb == "clear" and not arguments:
            self._apply(codes.HAZARD_CLEARED)
        elif verb in _INPUTS:
            self._apply(_INPUTS[verb], *arguments)
        elif verb in ("block", "unblock"):
            self._apply(codes.MARK if verb == "block" else codes.UNMARK, arguments[0], codes.BLOCK)
        elif verb in _MARKS:
            section, off = arguments
            self._apply(codes.UNMARK if off else codes.MARK, section, _MARKS[verb])
        elif verb == "throw":
            turnout, reverse = arguments
            self._apply(codes.THROW, turnout, codes.REVERSE if reverse else codes.NORMAL)
        elif verb == "lock":
            for turnout in arguments or range(len(interlocking.wanted)):
                if interlocking.wanted[turnout]:
                    self._apply(codes.DETECT, turnout, interlocking.wanted[turnout])
        elif verb == "lose":
            self._apply(codes.DETECT, arguments[0], codes.UNKNOWN)
        elif verb == "wait":
            self._wait(*arguments)
        elif verb in REPLICA_VERBS and isinstance(interlocking, NetworkedInterlocking):
            self._outcome.answer = getattr(interlocking, verb)(*arguments)

    def _wait(self, duration_ms: int) -> None:
        tick_ms = self._interlocking.tick_ms
        until_ms = self._now_ms + duration_ms
        for now_ms in range((self._now_ms // tick_ms + 1) * tick_ms, until_ms + 1, tick_ms):
            self._now_ms = now_ms
            self._apply(codes.TICK)
        self._now_ms = until_ms

    def _apply(self, kind: int, a: int = 0, b: int = 0) -> None:
        interlocking, outcome = self._interlocking, self._outcome
        if answer := interlocking.apply(kind, a, b):
            outcome.answer = codes.ANSWER_TEXT[answer]
        if isinstance(interlocking, NetworkedInterlocking):
            outcome.voter += iter(interlocking.take_news, None)
        if interlocking.memory != self._memory:
            self._memory = bytes(interlocking.memory)
            before, self._outputs = self._outputs, outputs(interlocking)
            outcome.changes += [
                (self._now_ms / 1000, what, value)
                for what, value in self._outputs.items()
                if value != before[what]
            ]
