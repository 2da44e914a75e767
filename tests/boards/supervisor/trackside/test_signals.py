"""Signal lamps, as the lineside sees them."""

from pathlib import Path

import pytest

from boards.supervisor.trackside import signals
from lineside.signalling import codes
from lineside_host.sim.simulation import Simulation
from tests.boards.supervisor.trackside.bench import (
    CIRCUITPYTHON,
    NORTH,
    SOUTH,
    boot,
    chip,
    idle,
    loop,
    supervisor,
)
from tests.railway.runs import QUICK, obey, running

PINS = {
    "board": 'red = "GP10", green = "GP11", yellow = "GP12"',
    "expander": 'red = "0x22:0", green = "0x22:1", yellow = "0x22:2"',
    "pca9685": 'red = "0x40:0", green = "0x40:1", yellow = "0x40:2"',
    "high is on": 'red = "0x40:0", green = "0x40:1", yellow = "0x40:2", active_low = false',
}


def signalled(pins, *changes):
    lamps = f"""
    starter = {{ section = "station", end = "to", {PINS[pins]} }}
    home = {{ section = "line", end = "to", red = "GP13", green = "GP28" }}
    """
    return loop(NORTH, SOUTH, *changes, signals=lamps)


def lit(sim):
    return [" ".join(sorted(head.lit)) for head in sim.railway.signals]


def after(sim, *lines):
    obey(sim, *lines)
    sim.run(0.8)
    return lit(sim)


def test_the_lamps_follow_the_routes_and_yellow_means_that_the_next_is_red():
    with running(signalled("pca9685", CIRCUITPYTHON), local=True) as sim:
        assert lit(sim) == ["red", "red"]
        assert after(sim, "route station line") == ["yellow", "red"]
        assert after(sim, "cancel station line") == ["red", "red"]


def clear_both(sim):
    """With the trains lifted off, so that nothing has to be found."""
    for train in sim.trains.values():
        train.lift_off()
    box = supervisor(sim).program.railway.box
    for name in ("station to line", "line to passing"):
        for route in box.track.routes:
            if route.source_up and box.track.route_name(route) == name:
                assert box.apply(codes.REQUEST, route.index) == codes.OK
    sim.run(1)
    assert lit(sim) == ["green", "green"]
    return box


@pytest.mark.parametrize("pins", PINS)
def test_no_green_outlives_the_program(pins):
    with idle(signalled(pins)) as sim:
        board = supervisor(sim)
        for end, within_s in ((board.restart, 0.01), (board.freeze, 1.05), (board.interrupt, 0.01)):
            boot(sim)
            assert lit(sim) == ["red", "red"]
            clear_both(sim)
            end()
            sim.run(within_s)
            assert lit(sim) == ["", ""]


def test_the_lamps_go_out_if_their_expander_cannot_be_told():
    with idle(signalled("expander")) as sim:
        box = clear_both(sim)
        chip(sim, 0x22).fail = lambda: True
        box.apply(codes.HAZARD, codes.TRAIN_ASTRAY)
        sim.run(0.2)
        assert lit(sim) == ["", "red"]
        chip(sim, 0x22).fail = lambda: False
        assert after(sim) == ["red", "red"]


def test_a_call_on_shows_yellow_or_else_red_and_never_green():
    with idle(signalled("board")) as sim:
        for train in sim.trains.values():
            train.lift_off()
        box = supervisor(sim).program.railway.box
        for name in ("station to line", "line to passing"):
            routes = [each for each in box.track.routes if box.track.route_name(each) == name]
            (route,) = (each for each in routes if each.source_up)
            box.apply(codes.MARK, route.target, codes.OBSTRUCTED)
            assert box.apply(codes.CALL_ON, route.index) == codes.OK
        sim.run(7)
        assert list(box.interlocking.aspects).count(codes.CREEP) == 2
        assert lit(sim) == ["yellow", "red"]


@pytest.mark.parametrize(
    ("right", "wrong", "why"),
    [
        ("return RED\n", "return GREEN\n", "was not set for it|was on"),
        ("has_yellow and onward != codes.PROCEED", "False", "the next signal, home, showed red"),
        ("each == colour", "each in (colour, RED)", "another of its lamps"),
    ],
)
def test_the_referee_catches_a_false_aspect(right, wrong, why):
    source = Path(signals.__file__).read_text("utf-8")
    assert right in source
    sources = {signals.__name__: source.replace(right, wrong)}
    with Simulation(signalled("pca9685"), starts=QUICK, sources=sources) as sim:
        assert sim.run_until(lambda: sim.violations, 90, 1)
        assert sim.violations[0].kind == "signal"
        assert any(words in sim.violations[0].text for words in why.split("|"))
