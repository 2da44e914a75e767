"""The control centre's dealings with one unit: reports in, and orders out until they are answered.

It reads no clock and owns no socket, so the bench runs the same code on simulated time.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import Any, TypeVar

from boards.salt import messages, orders, settings
from lineside_host.errors import Failure

_RETRY_S = 5
_REPEATS_A_LIFE = 6  # Leaves most of an order's life for the unit to change modems in.
_RECEIPTS_KEPT = 8
_WORTH_RETRYING = (orders.OTHER_SESSION, orders.REPLAYED, orders.LATE)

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
    due_s: float = float("-inf")
    receipts: list[str] = field(default_factory=list)


class Centre:
    def __init__(self, serial: str, key: bytes, publish: Callable[[str, bytes], None]) -> None:
        self.serial = serial
        self.status: dict[str, Any] | None = None
        self.unsigned = 0
        self._key = key
        self._publish = publish
        self._orders: list[Order] = []
        self._session = ""
        self._clocks_s: dict[str, int] = {}  # The latest heard in each of the unit's sessions.
        self._number = 0
        self._ask_s = float("-inf")

    @property
    def order_life_s(self) -> int:
        return (self.status["settings"] if self.status else settings.defaults())["order_s"]

    def give(self, order: Order) -> Order:
        self._orders.append(order)
        return order

    def drop(self, order: Order) -> None:
        """Stop sending it. What the unit already has, it keeps until that lapses."""
        if order in self._orders:
            self._orders.remove(order)

    def step(self, now_s: float) -> None:
        """Send whatever is due."""
        if self.status is None:
            if self._orders and now_s >= self._ask_s:
                self._ask_s = now_s + _RETRY_S
                self._send({"order": "report"})
            return
        for order in self._orders:
            if now_s >= order.due_s:
                order.due_s = now_s + min(_RETRY_S, self.order_life_s / _REPEATS_A_LIFE)
                self._number += 1
                message: dict[str, Any] = {"order": order.verb}
                if order.changes is not None:
                    message["settings"] = order.changes
                message |= {"session": self._session, "clock": self._clocks_s[self._session]}
                receipt = self._send(message | {"number": self._number})
                order.receipts = [*order.receipts, receipt][-_RECEIPTS_KEPT:]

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
            self._session, self._number = report["session"], 0
            for order in self._orders:
                order.due_s = now_s
        self._number = max(self._number, report["number"])
        self.status = report.get("status", self.status)
        for order in list(self._orders):
            if report.get("ack") in order.receipts:
                del order.receipts[: order.receipts.index(report["ack"]) + 1]
                self._answered(order, report["refusal"], now_s)
        return report

    def _answered(self, order: Order, refusal: str | None, now_s: float) -> None:
        if refusal in _WORTH_RETRYING:
            # Of several copies held up on the way, only the last need be made good.
            if not order.receipts:
                order.due_s = now_s
            return
        order.receipts.clear()
        order.refusal = refusal
        if refusal is None:
            order.accepted_s = now_s
            order.due_s = now_s + self.order_life_s / _REPEATS_A_LIFE
        if refusal or not order.keep:
            self.drop(order)

    def _send(self, message: dict[str, Any]) -> str:
        topic = messages.orders_topic(self.serial)
        payload = seal(self._key, topic, message)
        self._publish(topic, payload)
        return messages.receipt(payload)
