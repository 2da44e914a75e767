"""Decides whether a signed order is new and sound, and carries it out.

An order quotes the unit's session, which no other boot shares, and its clock, both from a recent
report, and has a number above that of every earlier order. So it works once, and not much later.
"""

from boards.salt.messages import VERSION
from boards.salt.modes import MODE_ORDERS
from lineside import ticks
from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

    from boards.salt.modes import Modes
    from boards.salt.settings import Settings

# The centre may meet these three by sending the order afresh.
OTHER_SESSION = "the order was made before the unit last started"
REPLAYED = "the order's number has been used"
LATE = "the order is too old"

_TRANSIT_S = const(15)
_LAST_NUMBER = const(0x3FFFFFFF)


class Orders:
    def __init__(self, modes: "Modes", settings: "Settings", nonce: str, now_ms: int) -> None:
        self._modes = modes
        self._settings = settings
        # Either half is enough: the count if the store works, the nonce if it has been wiped.
        self._session = "%d-%s" % (settings.boots, nonce)
        self._number = 0
        self._clock_s = 0
        self._second_ms = now_ms

    def step(self, now_ms: int) -> None:
        if ticks.diff(now_ms, self._second_ms) >= 1000:
            self._second_ms = ticks.add(self._second_ms, 1000)
            self._clock_s += 1

    def stamp(self, report: "dict[str, Any]") -> None:
        """Add what the centre needs to make its next order."""
        report["session"] = self._session
        report["clock"] = self._clock_s
        report["number"] = self._number

    def obey(self, order: "dict[str, Any]", now_ms: int) -> "str | None":
        """Carry the order out, or leave everything as it is and say why."""
        if order.get("v") != VERSION:
            return "the unit speaks version %d" % VERSION
        number, clock_s = order.get("number"), order.get("clock")
        if type(number) is not int or type(clock_s) is not int or number > _LAST_NUMBER:
            return "the order needs a number and a clock"
        if order.get("session") != self._session:
            return OTHER_SESSION
        if number <= self._number:
            return REPLAYED
        # Even a refused order uses its number up, or it could be played again when it fits.
        self._number = number
        oldest_s = self._clock_s - self._settings.values["status_s"] - _TRANSIT_S
        if not oldest_s <= clock_s <= self._clock_s:
            return LATE
        return self._carry_out(order.get("order"), order.get("settings"), now_ms)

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
