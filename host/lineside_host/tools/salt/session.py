"""`lineside salt centre`: the control centre on a real broker, by the wall clock."""

import json
import math
import os
import sys
import time
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

from boards.salt import settings
from boards.salt.centre import messages
from lineside_host.deploy.salt import unit as unit_file
from lineside_host.deploy.salt.keys import key_path, read_key
from lineside_host.errors import BadInput, Failure
from lineside_host.files.address import Address, parse_address
from lineside_host.files.problems import Problems, printable
from lineside_host.files.value import Value, fold
from lineside_host.tools.mqtt.client import Connection
from lineside_host.tools.salt.centre import Centre, Order

_POLL_S = 0.1
_MOST_STRANGERS = 100
_MISSED_REPORTS = 3
_SLOW_REPORT_S = 5  # On a slow link a report takes seconds, however short `status_s` is.


class Target(NamedTuple):
    serials: list[str]
    broker: Address


def find_units(arguments: Sequence[str], broker: str | None) -> Target:
    """Each argument is a unit file, which also names the broker, or a serial number."""
    serials: list[str] = []
    brokers: set[Address] = set()
    for argument in arguments:
        is_serial = unit_file.SERIAL.fullmatch(fold(argument)) and not os.path.isfile(argument)
        if is_serial and fold(argument) != unit_file.EXAMPLE:
            serials.append(fold(argument))
        else:
            unit = unit_file.load(argument)
            serials.append(unit.serial)
            brokers.add(unit.broker)
    if broker is not None:
        return Target(serials, parse_address(broker))
    if len(brokers) != 1:
        raise BadInput("Name one broker, with --broker HOST[:PORT] or by giving a unit file.")
    return Target(serials, brokers.pop())


def read_changes(assignments: Sequence[str]) -> dict[str, int]:
    """Read NAME=VALUE arguments as the unit file's settings would be read."""
    table = Value(Problems("set"), 0, data={})
    assert isinstance(table.data, dict)
    for assignment in assignments:
        name, equals, text = assignment.partition("=")
        if not equals or fold(name) in table.data:
            raise BadInput(f"Give each setting once, as NAME=VALUE, not {assignment!r}.")
        table.data[fold(name)] = table.child(name, 0, text)
    table.table(*settings.LIMITS)
    given = [name for name in settings.LIMITS if table[name].given]
    changes = {name: unit_file.read_setting(name, table[name]) for name in given}
    table.problems.raise_any()
    return changes


def watch(target: Target, seconds: float | None, as_json: bool) -> None:
    """Show each change in the units' reports. With no unit named, show all that have a key."""
    topics = [messages.reports_topic(serial) for serial in target.serials or ["+"]]
    keys = {serial: read_key(serial) for serial in target.serials}
    screen = _Screen(as_json)
    centres: dict[str, Centre] = {}
    quiet_s: dict[str, float] = {}
    strangers: deque[str] = deque(maxlen=_MOST_STRANGERS)
    with Connection(target.broker, topics) as connection:
        _note(f"Watching {target.broker}. Ctrl-C ends it.")
        end_s = time.monotonic() + (math.inf if seconds is None else seconds)
        while (now_s := time.monotonic()) < end_s:
            for serial in [serial for serial, due_s in quiet_s.items() if now_s > due_s]:
                del quiet_s[serial]
                screen.forget(serial)
                _note(f"Unit {serial} has gone quiet.")
            if not (message := connection.receive(_POLL_S)):
                continue
            serial = message.topic.split("/")[-2]
            if not unit_file.SERIAL.fullmatch(serial):
                continue
            if serial not in centres and (serial in keys or key_path(serial).exists()):
                centres[serial] = Centre(serial, read_key(serial), connection.publish)
            centre = centres.get(serial)
            report = centre.hear(message.payload, now_s) if centre else None
            if report and "status" in report:
                screen.show(report["status"])
                period_s = report["status"]["settings"]["status_s"]
                quiet_s[serial] = now_s + _MISSED_REPORTS * period_s + _SLOW_REPORT_S
            elif (not centre or centre.unsigned) and serial not in strangers:
                strangers.append(serial)
                _note(f"Ignoring reports from {serial} that {key_path(serial)} did not sign.")


def command(
    target: Target, order: Order, seconds: float | None, wait_s: float, as_json: bool
) -> None:
    """Deliver an order. A kept one is then repeated for `seconds`, or until Ctrl-C."""
    (serial,) = target.serials
    key = read_key(serial)
    screen = _Screen(as_json)
    with Connection(target.broker, [messages.reports_topic(serial)]) as connection:
        centre = Centre(serial, key, connection.publish)
        centre.give(order)

        def attend() -> float:
            centre.step(time.monotonic())
            if message := connection.receive(_POLL_S):
                report = centre.hear(message.payload, time.monotonic())
                if report and "status" in report and order.accepted_s is not None:
                    screen.show(report["status"])
            if order.refusal:
                raise Failure(f"Unit {serial} refused {order.verb}: {printable(order.refusal)}.")
            return time.monotonic()

        deadline_s = time.monotonic() + wait_s
        while order.accepted_s is None:
            if attend() > deadline_s and order.accepted_s is None:
                raise Failure(_no_answer(centre, wait_s))
        screen.accepted(serial, order)
        if not order.keep:
            return
        end_s = time.monotonic() + (math.inf if seconds is None else seconds)
        warned_s = None
        try:
            while (now_s := attend()) < end_s:
                if now_s > order.accepted_s + centre.order_life_s and warned_s != order.accepted_s:
                    warned_s = order.accepted_s
                    _note(f"Unit {serial} does not answer, so {order.verb} may lapse. Trying on.")
        finally:
            _note(f"No longer repeating {order.verb}: it lapses within {centre.order_life_s} s.")


def _no_answer(centre: Centre, wait_s: float) -> str:
    if centre.unsigned and centre.status is None:
        return f"Unit {centre.serial} does not sign with the key in {key_path(centre.serial)}."
    return f"Unit {centre.serial} did not answer within {wait_s:g} s."


def _note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


class _Screen:
    """Every report as JSON, or a line for each one that says something new."""

    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._lines: dict[str, str] = {}
        self._settings: dict[str, dict[str, int]] = {}

    def accepted(self, serial: str, order: Order) -> None:
        changes = "".join(f" {name}={value}" for name, value in (order.changes or {}).items())
        text = f"Unit {serial} accepted {order.verb}{changes}."
        as_json = json.dumps({"unit": serial, "accepted": order.verb})
        print(as_json if self._as_json else text, flush=True)

    def forget(self, serial: str) -> None:
        self._lines.pop(serial, None)

    def show(self, status: dict[str, Any]) -> None:
        if self._as_json:
            print(json.dumps(status), flush=True)
            return
        serial, line = status["unit"], _describe(status)
        known = self._settings.get(serial, {})
        news = [f"{k}={v}" for k, v in sorted(status["settings"].items()) if known.get(k) != v]
        stamp = f"{time.strftime('%H:%M:%S')}  {serial}  "
        if line != self._lines.get(serial):
            print(printable(stamp + line), flush=True)
        if news:
            print(printable(f"{stamp}settings: {' '.join(news)}"), flush=True)
        self._lines[serial], self._settings[serial] = line, status["settings"]


def _describe(status: dict[str, Any]) -> str:
    state = "" if status["state"] == status["mode"] else f" ({status['state'].replace('_', ' ')})"
    parts = [
        status["mode"] + state,
        f"{status['speed_kmh']} km/h by {status['source']}" if status["source"] else "no speed",
        "key on" if status["key_on"] else "key off",
        "permit" if status["permit_s"] else "no permit",
        f"modem {status['modem']}",
    ]
    return ", ".join(parts) + "".join(f". ALARM: {alarm}" for alarm in status["alarms"])
