"""The panel's source for a Lineside supervisor: everything follows from the layout."""

import time
from typing import Any

from boards.supervisor.codeline import bitmap
from lineside.genisys.frames import STANDARD
from lineside_host.genisys.poller import Image, Poller
from lineside_host.genisys.supervisor import bit_map
from lineside_host.genisys.words import refusal_text
from lineside_host.layout.model import Layout, speed_text
from lineside_host.layout.routes import derive_routes
from lineside_host.pages.diagram.page import page_scale
from lineside_host.pages.diagram.railway import railway_diagram
from lineside_host.pages.panel.railway_view import RailwayView
from lineside_host.pages.panel.source import Refused, Request, View, number_in, pulse

QUIET_S = 0.8  # a hand-driven train stops once its browser has said nothing for this long

_WORDS = {
    "start": "start",
    "stop": "stop",
    "park": "park",
    "clear": "clear the hazard",
    "release": "release the railway",
    "local_on": "take local control",
    "local_off": "give control back",
    "block": "block {}",
    "unblock": "unblock {}",
    "throw_normal": "throw {} normal",
    "throw_reverse": "throw {} reverse",
    "set_route": "set the route {}",
    "cancel_route": "cancel the route {}",
    "call_on": "call on {}",
    "reverse": "reverse {}",
    "moved": "say that the trains have been moved",
    "withdraw": "withdraw {}",
    "reinstate": "reinstate {}",
    "ignore_on": "ignore sensor {}",
    "ignore_off": "stop ignoring sensor {}",
}


def _whereabouts(train: View | None) -> str:
    if train and train["state"] in ("withdrawn", "remembered"):
        return train["state"]
    if not (train and train["linked"]):
        return "no radio link"
    return f"on {train['section']}" if train["section"] else "not found"


class RailwaySource:
    station = bitmap.STATION
    dialect = STANDARD

    def __init__(self, layout: Layout) -> None:
        self.name = layout.name
        self._layout = layout
        self._bits = bit_map(layout)
        self.control_bytes = self._bits.controls.size
        self._routes = derive_routes(layout)
        self._signals = sorted({(route.source, route.source_up) for route in self._routes})
        self._view = RailwayView(layout, self._signals)
        self._driven: dict[int, tuple[int, float]] = {}  # by train: its speed, and when last asked
        sections = [section.name for section in layout.sections]
        self._names = {
            "section": sections,
            "turnout": [turnout.name for turnout in layout.turnouts],
            "train": [train.name for train in layout.trains],
            "sensor": [sensor.name for sensor in layout.all_sensors],
            "route": [f"from {sections[r.source]} to {sections[r.target]}" for r in self._routes],
        }

    def describe(self) -> dict[str, Any]:
        turnouts = self._names["turnout"]
        return {
            "diagram": railway_diagram(self._layout, self._signals),
            "scale": page_scale(self._layout),
            "railway": {
                "trains": [
                    {"name": train.name, "topSpeed": train.top_speed_mm_s}
                    for train in self._layout.trains
                ],
                "speedStep": bitmap.SPEED_STEP_MM_S,
                "signals": self._signals,
                "hasCaution": any(signal.yellow for signal in self._layout.signals),
                "routes": [
                    {
                        "signal": self._signals.index((route.source, route.source_up)),
                        "target": route.target,
                        "up": route.target_up,
                        "reversed": [turnouts[p.turnout] for p in route.passages if p.reverse],
                    }
                    for route in self._routes
                ],
            },
        }

    def view(self, image: Image) -> View:
        return self._view.of(image)

    def facts(self, view: View) -> dict[str, str]:
        facts = {
            "railway": ": ".join(filter(None, (view["mode"], view["halt"]))) or "unknown",
            "control": "local" if view["local"] else "central",
            "hazard": view["hazard"] or "none",
            "start": "give it again to confirm it" if view["confirming"] else "nothing to confirm",
            "warnings": "; ".join(view["warnings"]) or "none",
        }
        for name, track in zip(self._names["section"], view["tracks"], strict=True):
            facts[f"section {name}"] = track["note"] or "open"
        for name, turnout in zip(self._names["turnout"], view["turnouts"], strict=True):
            facts[f"turnout {name}"] = turnout["lie"] or "no indication"
        for name, train in zip(self._names["train"], view["trains"], strict=True):
            facts[f"train {name}"] = _whereabouts(train)
        for name, ignored in zip(self._names["sensor"], view["ignored"], strict=True):
            facts[f"sensor {name}"] = "ignored" if ignored else "in use"
        return facts

    def refusal(self, before: Image, after: Image) -> str | None:
        fields = self._bits.indications
        if fields["refusals"].read(before) == fields["refusals"].read(after):
            return None
        return refusal_text(fields["refusal"].read(after) or 0)

    def command(self, request: Request, poller: Poller) -> str | None:
        verb = request.get("do")
        if not isinstance(verb, str) or (verb not in _WORDS and verb != "drive"):
            raise Refused("the panel has no such command")
        image = poller.image(self.station)
        if image is None:
            raise Refused("the supervisor is not answering")
        # Stop is the same bit for every layout, and is never the wrong thing to send.
        is_supervisor = self._bits.indications["version"].read(image) == bitmap.VERSION
        if (problem := self._view.problem(image)) and not (verb == "stop" and is_supervisor):
            raise Refused(problem)
        if verb == "drive":
            return self._drive(request, poller)
        field = self._bits.controls[verb]
        is_later = field.start >= self._bits.controls["moved"].start
        if is_later and self._bits.indications["confirming"].read(image) is None:
            raise Refused("the supervisor's firmware is too old for that; flash it again")
        index = 0 if field.kind == "railway" else number_in(request, "index", field.count)
        for _ in range(2 if verb == "unblock" else 1):  # the page has had it confirmed
            pulse(poller, self.station, field.bit(index), 0)
        return _WORDS[verb].format(self._names.get(field.kind, [""])[index])

    def tick(self, poller: Poller) -> str | None:
        for train, (_, asked) in self._driven.items():
            if time.monotonic() - asked > QUIET_S:
                del self._driven[train]
                self._send_speed(poller, train, 0)
                return f"stop {self._names['train'][train]}: its driver's browser went quiet"
        return None

    def _drive(self, request: Request, poller: Poller) -> str | None:
        train = number_in(request, "index", len(self._layout.trains))
        speed = number_in(request, "speed", self._layout.trains[train].top_speed_mm_s + 1)
        before, _ = self._driven.pop(train, (0, 0))
        if speed:
            self._driven[train] = speed, time.monotonic()
        self._send_speed(poller, train, speed)
        text = f"drive {self._names['train'][train]} at {speed_text(speed, self._layout.scale)}"
        return None if speed == before else text

    def _send_speed(self, poller: Poller, train: int, speed_mm_s: int) -> None:
        level, keep_alive = self._bits.controls["drive_speed"], self._bits.controls["keep_alive"]
        steps = min(speed_mm_s // bitmap.SPEED_STEP_MM_S, (1 << level.width) - 1)
        poller.hold(self.station, level.bit(train), steps, level.width)
        # On a slow line, repeats must not pile up in front of a stop.
        if not steps or not poller.pulsing(self.station, keep_alive.bit(train)):
            poller.pulse(self.station, keep_alive.bit(train), 0)
