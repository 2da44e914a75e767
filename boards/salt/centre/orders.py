"""Decides whether a signed order is new and sound, and carries it out.

An order quotes the unit's session, which no other boot shares, and its clock and revision, all from
a recent report. It has an id, and each copy that is to count has a higher number than the last.
So a copy works once, not much later, and not after a contrary order that its centre had not seen.
Each id has its own numbers, so centres need not agree on them.
"""

from boards.salt.centre.messages import VERSION
from boards.salt.modes import MODE_ORDERS
from lineside import ticks
from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

    from boards.salt.modes import Modes
    from boards.salt.settings import Settings

OTHER_SESSION = "the order was made before the unit last started"
REPLAYED = "the order's number has been used"
LATE = "the order is too old"
OVERTAKEN = "a contrary order came first"

REMEMBERED = const(16)

_TRANSIT_S = const(15)  # Allowed for a report to reach the centre, and its order to come back.
_LAST_NUMBER = const(0x3FFFFFFF)  # The largest small integer on a board.
_LONGEST_ID = const(16)


class _Record:
    """What the unit remembers of one order: its latest copy, and what became of that."""

    def __init__(self) -> None:
        self.number = 0
        self.clock_s = 0
        self.refusal: str | None = None
        self.answered = False


class Orders:
    def __init__(self, modes: "Modes", settings: "Settings", nonce: str, now_ms: int) -> None:
        self._modes = modes
        self._settings = settings
        # Either half is enough: the count if the store works, the nonce if it has been wiped.
        self._session = "%d-%s" % (settings.boots, nonce)
        self._records: dict[str, _Record] = {}
        self._forgotten_s = -1  # No forgotten order quoted a later clock.
        self._revision = 0
        self._decided: dict[str, tuple[object, int]] = {}  # subject: (value, revision)
        self._clock_s = 0
        self._second_ms = now_ms

    def step(self, now_ms: int) -> None:
        if ticks.diff(now_ms, self._second_ms) >= 1000:
            self._second_ms = ticks.add(self._second_ms, 1000)
            self._clock_s += 1

    def stamp(self, report: "dict[str, Any]") -> None:
        """Add the answers that are owed, and what a centre needs to make its next order."""
        report["session"] = self._session
        report["clock"] = self._clock_s
        report["revision"] = self._revision
        report["order_s"] = self._settings.values["order_s"]
        report["answers"] = answers = {}
        for name, record in self._records.items():
            if not record.answered:
                record.answered = True
                answers[name] = [record.number, record.refusal]

    def obey(self, order: "dict[str, Any]", now_ms: int) -> "str | None":
        """Carry the order out, or leave everything as it is and say why."""
        if order.get("v") != VERSION:
            return "the unit speaks version %d" % VERSION
        if not _is_well_formed(order):
            return "the order needs an id, a number, a clock and a revision"
        if order.get("session") != self._session:
            return OTHER_SESSION
        if order["id"] not in self._records and len(self._records) == REMEMBERED:
            self._forget_oldest()
        record = self._records.setdefault(order["id"], _Record())
        record.clock_s = max(record.clock_s, order["clock"])
        record.answered = False  # A copy may mean that the first answer was lost.
        refusal = REPLAYED
        if order["number"] > record.number:
            is_repeat = record.number > 0 and not record.refusal
            # Even a refused order uses its number up, or it could be played again when it fits.
            record.number = order["number"]
            refusal = record.refusal = self._judge(order, is_repeat, now_ms)
        return refusal

    def _forget_oldest(self) -> None:
        """Whatever is as old is late from now on, so that forgetting lets no replay in."""
        clock_s, name = min([(record.clock_s, name) for name, record in self._records.items()])
        del self._records[name]
        self._forgotten_s = max(self._forgotten_s, clock_s)

    def _judge(self, order: "dict[str, Any]", is_repeat: bool, now_ms: int) -> "str | None":
        oldest_s = self._clock_s - self._settings.values["status_s"] - _TRANSIT_S
        if not max(oldest_s, self._forgotten_s + 1) <= order["clock"] <= self._clock_s:
            return LATE
        verb, changes = order.get("order"), order.get("settings")
        decisions = _decisions(verb, changes)
        is_news = not is_repeat
        for subject, value in decisions.items():
            decided, revision = self._decided.get(subject, (value, 0))
            if value != decided:
                is_news = True
                # A stop is safe whenever it comes, and must not wait for another round trip.
                if order["revision"] < revision and verb != "total_stop":
                    return OVERTAKEN
        refusal = self._carry_out(verb, changes, now_ms)
        # A mere repeat is no news, or no contrary order could get in between two of them.
        if is_news and not refusal:
            self._revision += 1
            for subject, value in decisions.items():
                self._decided[subject] = (value, self._revision)
        return refusal

    def _carry_out(self, verb: object, changes: object, now_ms: int) -> "str | None":
        if verb == "permit":
            self._modes.grant_permit(now_ms)
        elif isinstance(verb, str) and verb in MODE_ORDERS:
            self._modes.give_order(verb, now_ms)
        elif verb == "cancel":
            self._modes.give_order(None, now_ms)
        elif verb == "revoke":
            self._modes.give_order(None, now_ms)
            self._modes.permit.stop()
        elif verb == "set" and isinstance(changes, dict):
            return self._settings.change(changes)
        else:
            return "the unit knows no such order"
        return None


def _is_well_formed(order: "dict[str, Any]") -> bool:
    for field in ("number", "clock", "revision"):
        if type(order.get(field)) is not int or not 0 <= order[field] <= _LAST_NUMBER:
            return False
    return type(order.get("id")) is str and len(order["id"]) <= _LONGEST_ID and order["number"] > 0


def _decisions(verb: object, changes: object) -> "dict[str, Any]":
    """What an order decides. Two are contrary if they give one subject different values."""
    if verb == "set":
        return changes if isinstance(changes, dict) else {}
    if verb == "permit":
        return {"permit": True}
    if verb == "revoke":
        return {"permit": False, "mode": None}
    return {"mode": None if verb == "cancel" else verb}
