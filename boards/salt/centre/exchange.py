"""The unit's side of its talk with the centre: orders in, acknowledgements and reports out."""

from boards.salt.centre import messages
from boards.salt.timer import Timer
from lineside.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Any

    from boards.salt.centre.orders import Orders
    from boards.salt.centre.uplink import Uplink
    from lineside.config import SaltConfig


class Exchange:
    """Does at most one slice of hashing in a step. Checking and signing take turns.

    A send holds the modem for a round trip, so one report carries every answer that is owed, and
    the status too if that is due.
    """

    def __init__(
        self,
        uplink: "Uplink",
        orders: "Orders",
        config: "SaltConfig",
        status: "Callable[[], dict[str, Any]]",
        say: "Callable[[str, str], None]",
    ) -> None:
        self._uplink = uplink
        self._orders = orders
        self._config = config
        self._status = status
        self._say = say
        self.unsigned = 0  # Messages that the key did not sign. They get no answer.
        self._answer_due = False
        self._checking = False
        self._report_wait = Timer()
        self._now_ms = 0
        self._checker = self._check_orders()
        self._signer = self._sign_reports()

    def report_soon(self) -> None:
        self._report_wait.stop()

    def step(self, now_ms: int) -> None:
        self._now_ms = now_ms
        self._orders.step(now_ms)
        if not self._uplink.online:
            self.report_soon()
        signers_turn = self._checking and not self._uplink.outgoing
        self._checking = bool(self._uplink.inbox) and not signers_turn
        next(self._checker if self._checking else self._signer)

    def _check_orders(self) -> "Generator[None, None, None]":
        topic = messages.orders_topic(self._config.NAME)
        while True:
            payload = self._uplink.inbox[0]
            order = yield from messages.unseal(self._config.KEY, topic, payload)
            if order is None:
                self.unsigned += 1
                self._say("refused", "Ignored a message that was not signed for this unit")
            elif order.get("order") == "report":  # From a centre that does not know the session.
                self.report_soon()
            else:
                self._obey(order)
            self._uplink.inbox.pop(0)
            yield

    def _obey(self, order: "dict[str, Any]") -> None:
        refusal = self._orders.obey(order, self._now_ms)
        if refusal:
            self._say("refused", "Refused an order: " + refusal)
        elif order["order"] == "set":
            self._say("settings", "The centre set " + ", ".join(order["settings"]))
            self.report_soon()
        self._answer_due = True

    def _sign_reports(self) -> "Generator[None, None, None]":
        topic = messages.reports_topic(self._config.NAME)
        uplink = self._uplink
        while True:
            yield
            if uplink.outgoing or not uplink.online:
                continue
            report = {}
            if not self._report_wait.left_ms(self._now_ms):
                status = report["status"] = self._status()
                self._report_wait.start(self._now_ms, 1000 * status["settings"]["status_s"])
            elif not self._answer_due:
                continue
            self._answer_due = False
            self._orders.stamp(report)
            uplink.outgoing = yield from messages.seal(self._config.KEY, topic, report)
