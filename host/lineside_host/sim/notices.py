"""The problems and warnings that the boards have reported in a run."""

from collections import deque
from typing import Any, NamedTuple

from lineside_host.compiler.config import SUPERVISOR

KEPT = 100  # of the first notices, and as many of the latest
_ECHO_S = 1  # the supervisor passes on a locomotive's fault in the same words, which is no news


class Notice(NamedTuple):
    t: float
    kind: str  # the board's name for the event, or "selftest"
    text: str


class Notices:
    """However long the run, only its first and its latest notices are kept."""

    def __init__(self) -> None:
        self.left_out = 0
        self._first: list[Notice] = []
        self._latest: deque[Notice] = deque(maxlen=KEPT)

    @property
    def kept(self) -> list[Notice]:
        return [*self._first, *self._latest]

    def hear(self, t: float, board: str, data: dict[str, Any]) -> None:
        for text in data.get("selftest", ()):
            self._add(Notice(t, "selftest", f"{board}: {text}"))
        kind = data.get("event")
        if kind and (data.get("problem") or data.get("warning") or kind == "fault"):
            text = data.get("text", "")
            self._add(Notice(t, kind, text if board == SUPERVISOR else f"{board}: {text}"))

    def _add(self, notice: Notice) -> None:
        last = (self._latest or self._first)[-1] if self._first else None
        if last and last[1:] == notice[1:] and notice.t - last.t < _ECHO_S:
            return
        if len(self._first) < KEPT:
            self._first.append(notice)
        else:
            self.left_out += len(self._latest) == KEPT
            self._latest.append(notice)
