"""The control centre's dealings with one unit: reports in, and orders out until they are answered.

It reads no clock and owns no socket, so the bench runs the same code on simulated time.
"""

import math
import secrets
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import Any, TypeVar

from boards.salt import settings
from boards.salt.centre import messages, orders
from lineside_host.errors import Failure

_RETRY_S = 5
_REPEATS_A_LIFE = 6  # Leaves most of an order's life for the unit to change modems in.
_SHORTEST_REPEAT_S = 2  # A unit can check this many from a few centres, and one may still be lost.

_T = TypeVar("_T")


def _finish(work: Generator[None, None, _T]) -> _T:
    try:
        while True:
            next(work)
    except StopIteration as done:
        return done.value


def seal(key: bytes, topic: str, message: dict[str, Any]) -> bytes:
    return _finish(messages.seal(key, topic, message))


def unseal(key: bytes, topic: str, payload: bytes) -> dict[str, Any] | None:
    return _finish(messages.unseal(key, topic, payload))


@dataclass(eq=False)
class Order:
    """An order on its way. A kept one is repeated until it is dropped."""

    verb: str
    changes: dict[str, int] | None = None
    keep: bool = False
    accepted_s: float | None = None  # When the unit last acknowledged it.
    refusal: str | None = None
    id: str = field(default_factory=lambda: secrets.token_hex(6))
    number: int = 0  # Of the latest copy.
    answered: int = 0  # The number of the latest copy that the unit has answered.
    revision: int | None = None  # The unit's, as it was known when the order was made.
    sent_s: float = -math.inf
    life_s: int = 0  # What `order_s` was when that copy was sent.


class Centre:
    def __init__(self, serial: str, key: bytes, publish: Callable[[str, bytes], None]) -> None:
        self.serial = serial
        self.status: dict[str, Any] | None = None
        self.unsigned = 0
        self.order_life_s: int = settings.defaults()["order_s"]
        self._key = key
        self._publish = publish
        self._orders: list[Order] = []
        self._session = ""
        self._clocks_s: dict[str, int] = {}  # The latest heard in each of the unit's sessions.
        self._revision = 0
        self._ask_s = -math.inf

    def give(self, order: Order) -> Order:
        self._orders.append(order)
        return order

    def drop(self, order: Order) -> None:
        """Stop sending it. What the unit already has, it keeps until that lapses."""
        if order in self._orders:
            self._orders.remove(order)

    def step(self, now_s: float) -> None:
        """Send whatever is due."""
        if not self._session:
            if self._orders and now_s >= self._ask_s:
                self._ask_s = now_s + _RETRY_S
                self._send({"order": "report"})
            return
        for order in self._orders:
            if now_s >= order.sent_s + self._pause_s(order):
                self._send_copy(order, now_s)

    def hear(self, payload: bytes, now_s: float) -> dict[str, Any] | None:
        """Take in a message from the unit. Returns it, unless it is forged or out of date."""
        report = unseal(self._key, messages.reports_topic(self.serial), payload)
        if report is None:
            self.unsigned += 1
            return None
        if report.get("v") != messages.VERSION:
            raise Failure(f"Unit {self.serial} speaks another version of the protocol. Flash it.")
        if report["clock"] < self._clocks_s.get(report["session"], 0):
            return None
        self._clocks_s[report["session"]] = report["clock"]
        if report["session"] != self._session:
            self._session, self._revision = report["session"], 0
            for order in self._orders:
                order.sent_s, order.revision = -math.inf, None
        self._revision = max(self._revision, report["revision"])
        self.order_life_s = report["order_s"]
        self.status = report.get("status", self.status)
        for order in list(self._orders):
            number, refusal = report["answers"].get(order.id, (0, None))
            if number > order.answered:
                order.answered = number
                self._answered(order, refusal, now_s)
        return report

    def _pause_s(self, order: Order) -> float:
        """Repeats do not wait for answers, which a slow link may bring only after the lapse."""
        if not order.keep:
            return _RETRY_S
        # If `order_s` has just changed, the unit may have given the last copy either life.
        life_s = min(order.life_s, self.order_life_s)
        repeat_s = max(_SHORTEST_REPEAT_S, life_s / _REPEATS_A_LIFE)
        return repeat_s if order.answered == order.number else min(repeat_s, _RETRY_S)

    def _send_copy(self, order: Order, now_s: float) -> None:
        # An order that is to act once keeps its number until it is known to have been refused.
        if order.keep or order.answered == order.number:
            order.number += 1
        order.sent_s, order.life_s = now_s, self.order_life_s
        message: dict[str, Any] = {"order": order.verb, "id": order.id, "number": order.number}
        if order.changes is not None:
            message["settings"] = order.changes
        if order.keep or order.revision is None:
            order.revision = self._revision
        clock_s = self._clocks_s[self._session]
        self._send(
            message | {"session": self._session, "clock": clock_s, "revision": order.revision}
        )

    def _answered(self, order: Order, refusal: str | None, now_s: float) -> None:
        # An order given once must not undo a later one, so its giver is told and must decide.
        if refusal == orders.LATE or (refusal == orders.OVERTAKEN and order.keep):
            # Of several copies held up on the way, only the last need be made good.
            if order.answered == order.number:
                order.sent_s = -math.inf
            return
        order.refusal = refusal
        if refusal is None:
            order.accepted_s = now_s
        if refusal or not order.keep:
            self.drop(order)

    def _send(self, message: dict[str, Any]) -> None:
        topic = messages.orders_topic(self.serial)
        self._publish(topic, seal(self._key, topic, message))
