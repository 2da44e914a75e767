"""Level crossings with lights and barriers. The referee judges every run."""

from dataclasses import replace
from pathlib import Path

import pytest

from boards.supervisor.traffic import crossings
from lineside_host.sim.simulation import Simulation
from tests.boards.supervisor.trackside.bench import (
    CIRCUITPYTHON,
    NORTH,
    SOUTH,
    chip,
    idle,
    loop,
)
from tests.railway.runs import QUICK, all_move, obey, problems, running

BARRIER = 'lights = ["GP12", "GP13"], barrier = "0x40:1", angles = [100, 10]'
LIGHTS = 'lights = "0x40:8", warning = 5'


def worked(mill=BARRIER, farm=LIGHTS, *changes):
    works = ("536,  dwell = 3", f"536, {mill}"), ("1936, dwell = 3", f"1936, {farm}")
    return loop(NORTH, SOUTH, *works, *changes)


def front_on_line_mm(sim, train):
    piece, at_mm = sim.trains[train].head
    return at_mm if piece == "line" else None


def is_on_mill_lane(sim, train):
    return 380 < (front_on_line_mm(sim, train) or 0) < 500


def lap_alone(layout):
    """How long black takes with no other train and no halt, and what the roads saw meanwhile."""
    with running(replace(layout, stations=(), trains=layout.trains[:1]), None) as sim:
        black, states = sim.trains["black"].log, set()
        while black.laps < 3 and sim.now_s < 200:
            sim.run(0.2)
            states |= {(road.name, road.state) for road in sim.railway.crossings if black.laps}
        assert problems(sim) == ""
        return black.lap_s, states


def test_a_train_at_speed_slows_for_neither_crossings_nor_slow_blades():
    bare_s, _ = lap_alone(replace(loop(), crossings=()))
    lap_s, states = lap_alone(worked(BARRIER, LIGHTS, (NORTH, 'relay = "0x21:7", throw = 3')))
    assert lap_s < 1.01 * bare_s
    assert len(states) == 6  # each was open, warning and closed


def test_the_road_stays_open_while_a_train_dwells_short_of_it():
    at_the_platform_end = ('"line", from = 330,  to = 536', '"station", from = 1400, to = 1500')
    with running(worked(BARRIER, LIGHTS, at_the_platform_end, ("dwell = 8", "dwell = 30"))) as sim:
        black, road = sim.trains["black"], sim.railway.crossings[0]
        assert sim.run_until(lambda: black.head[1] > 1150 and not black.speed_mm_s, 30)
        sim.run(15)
        assert road.state == "open"
        assert sim.run_until(lambda: black.speed_mm_s, 20)
        assert road.state == "closed"


def test_with_a_dwell_a_train_halts_at_the_edge_of_a_closed_crossing():
    with running(worked(BARRIER + ", dwell = 3", LIGHTS, CIRCUITPYTHON)) as sim:
        assert sim.run_until(lambda: all(t.log.laps for t in sim.trains.values()), 120, 1)
        halts = [halt for train in sim.trains.values() for halt in train.log.halts]
        assert {halt.train for halt in halts if halt.place == "mill_lane"} == {"black", "grey"}
        assert not [halt for halt in halts if halt.place == "farm_road"]


@pytest.mark.parametrize("barrier", ['"0x40:1"', '"GP10"'])
def test_it_stays_down_under_a_train_through_a_stop_and_a_reboot(barrier):
    with running(worked(BARRIER.replace('"0x40:1"', barrier))) as sim:
        road = sim.railway.crossings[0]
        assert sim.run_until(lambda: any(is_on_mill_lane(sim, name) for name in sim.trains), 60)
        obey(sim, "stop")
        sim.run(3)
        sim.inject("supervisor_reboot")
        assert not sim.run_until(lambda: not road.is_down, 15, 0.05)
        assert road.is_flashing and sim.railway.crossings[1].state == "open"
        obey(sim, "start")
        assert all_move(sim, 60)


def test_no_train_is_found_until_the_crossing_under_it_is_down():
    starts = {"black": ("line", 400), "grey": QUICK["grey"]}
    with running(worked(BARRIER + ", warning = 20"), starts) as sim:
        assert sim.now_s > 22 and problems(sim) == ""


def test_a_crossing_whose_chip_has_failed_lets_no_train_by():
    with running(worked()) as sim:
        assert sim.run_until(lambda: all(r.state == "open" for r in sim.railway.crossings), 90)
        chip(sim).fail = lambda: True
        sim.run(20)
        assert "0x40 does not answer" in problems(sim)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("end_mm = min(end_mm, stop_mm)", "pass"),
        ("tail_mm = position.low_mm - train.timetable.length_mm", "tail_mm = position.low_mm + 99"),
    ],
)
def test_the_referee_catches_a_train_on_an_open_crossing(right, wrong):
    source = Path(crossings.__file__).read_text("utf-8")
    assert right in source
    source = source.replace(right, wrong).replace("crossing.closing_ms + ", "")
    with Simulation(worked(), starts=QUICK, sources={crossings.__name__: source}) as sim:
        assert sim.run_until(lambda: sim.violations, 120, 1)
        assert sim.violations[0].kind == "crossing"


def test_the_operator_can_turn_a_barrier_until_the_railway_starts():
    with idle(worked()) as sim:
        road = sim.railway.crossings[0]
        obey(sim, "servo Mill_Lane 60")
        sim.run(8)
        assert road.barrier.angle == pytest.approx(60, abs=0.3)
        obey(sim, "start")
        assert sim.run_until(lambda: road.is_down, 8)
        assert "stop or park" in sim.ask("servo mill_lane 60")["error"]
