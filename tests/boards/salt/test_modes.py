"""The state machine by itself, on a clock that wraps during each test."""

import random

import pytest

from boards.salt import modes, relays, settings
from lineside import ticks

UNKNOWN = None


class Cab:
    def __init__(self):
        self.modes = modes.Modes(settings.defaults())
        self.now_ms = ticks.MASK - 7000
        self.key_on = self.permit = True
        self.failed = False

    def run(self, seconds, kmh):
        """The states passed through, each with its length in seconds."""
        spans = []
        for _ in range(round(seconds * 10)):
            if self.permit:
                self.modes.grant_permit(self.now_ms)
            dkmh = -1 if kmh is UNKNOWN else round(10 * kmh)
            self.modes.step(self.now_ms, True, self.failed, self.key_on, dkmh)
            self.now_ms = ticks.add(self.now_ms, 100)
            if not spans or spans[-1][0] != self.modes.state.name:
                spans.append([self.modes.state.name, 0])
            spans[-1][1] += 1
        return [(name, steps / 10) for name, steps in spans]

    def at(self, kmh):
        return self.run(0.1, kmh)[0][0]


@pytest.fixture
def cab():
    return Cab()


def test_thresholds_act_above_and_below_but_not_at_their_values(cab):
    states = [cab.at(kmh) for kmh in (0, 30, 30.1, 25, 24.9, 36, 36.1)]
    assert states == ["running"] * 2 + ["too_fast"] * 2 + ["running", "too_fast", "braking"]


def test_the_brake_holds_for_its_time_even_at_rest(cab):
    cab.at(40)
    assert cab.run(31, 0) == [("braking", 29.9), ("running", 1.1)]


def test_the_brake_holds_past_its_time_until_the_train_stops(cab):
    cab.at(40)
    assert cab.run(100, 3) == [("braking", 100)]
    assert cab.at(0) == "running"


def test_neither_the_key_nor_losing_the_speed_shortens_the_hold(cab):
    cab.at(40)
    cab.key_on = False
    assert cab.at(20) == "normal"
    cab.key_on = True
    assert cab.run(30, UNKNOWN) == [("braking", 29.8), ("stop_first", 0.2)]


def test_with_no_speed_the_train_stops_first_and_then_runs_in_cycles(cab):
    cycles = [("drive", 5), ("coast", 10)] * 5 + [("cycle_brake", 30)]
    assert cab.run(215, UNKNOWN) == [("stop_first", 5), *cycles, *cycles]


def test_a_train_that_loses_its_speed_on_the_move_coasts_before_it_drives(cab):
    cab.at(29)
    assert cab.run(15, UNKNOWN) == [("coast", 10), ("drive", 5)]
    assert cab.at(10) == "running"


def test_a_permit_lapses_after_its_time(cab):
    cab.at(10)
    cab.permit = False
    assert cab.run(61, 10) == [("running", 59.9), ("no_permit", 1.1)]


@pytest.mark.parametrize("order", modes.MODE_ORDERS)
@pytest.mark.parametrize(("permit", "after"), [(True, "running"), (False, "no_permit")])
def test_a_lapsed_order_falls_back_to_limited(cab, order, permit, after):
    cab.permit = permit
    cab.modes.give_order(order, cab.now_ms)
    assert cab.run(61, 10) == [(order, 60), (after, 1)]


@pytest.mark.parametrize("order", modes.MODE_ORDERS)
def test_orders_act_only_with_the_key_on(cab, order):
    cab.key_on = False
    cab.modes.give_order(order, cab.now_ms)
    assert cab.at(0) == "normal"


def test_whatever_happens_the_relays_are_never_laxer_than_the_rules_allow():
    seen = set()
    for seed in range(30):
        rng, cab = random.Random(seed), Cab()
        for turn in range(60):
            cab.key_on, cab.permit = rng.random() < 0.9, rng.random() < 0.7
            cab.failed = turn > 56
            if rng.random() < 0.1:
                cab.modes.give_order(rng.choice([*modes.MODE_ORDERS, None]), cab.now_ms)
            kmh = rng.choice((UNKNOWN, 0, 0, 20, 27, 33, 50))
            seen |= {name for name, _ in cab.run(rng.choice((0.1, 0.1, 2, 90)), kmh)}
            energised, order = cab.modes.state.relays, cab.modes.order
            cut, brake = bool(energised & relays.CUT), bool(energised & relays.BRAKE)
            if cab.failed or not cab.key_on:
                assert energised == 0
            elif order:
                assert (cut, brake) == (order != "total_isolated", order == "total_stop")
            elif not cab.modes.permitted or kmh == 50:
                assert cut and brake
            else:
                assert cut or not (brake or kmh == 33)
                assert (cab.modes.state.mode == "limited") or kmh is UNKNOWN
    assert seen == {state.name for state in modes.STATES} - {"testing"}
