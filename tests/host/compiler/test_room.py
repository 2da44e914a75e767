from dataclasses import replace

import pytest

from lineside_host.compiler.plan import plan_of
from lineside_host.compiler.starts import start_ranges
from lineside_host.layout.reader import load, parse
from lineside_host.proof.verdict import judge
from lineside_host.sim.built.rough import draw_rough
from lineside_host.sim.world.placement import place_trains
from tests.support.random_layouts import random_layout

RING = """
[sections]
one = { from = "A", to = "B", length = 1000 }
two = { from = "B", to = "C", length = 1000 }
three = { from = "C", to = "A", length = 1000 }
[sensors]
a = { section = "one", at = 950, pin = "0x20:0" }
b = { section = "two", at = 950, pin = "0x20:1" }
c = { section = "three", at = 950, pin = "0x20:2" }
d = { section = "one", at = 700, pin = "0x20:3" }
e = { section = "two", at = 700, pin = "0x20:4" }
f = { section = "three", at = 700, pin = "0x20:5" }
"""
TRAIN = '[trains.%s]\nlength = %d\ntop_speed = 200\nroute = ["one", "two", "three"]\n'
SHUTTLE = """
[sections]
west = { from = "buffer", to = "A", length = %d }
east = { from = "A", to = "buffer", length = 2000 }
[sensors]
a = { section = "west", at = 200, pin = "0x20:0" }
b = { section = "east", at = 200, pin = "0x20:1" }
c = { section = "east", at = 1500, pin = "0x20:2" }
[trains.railcar]
length = 400
top_speed = 200
route = ["west", "east"]
"""


def ring(*lengths_mm, more=""):
    return parse(RING + "".join(TRAIN % pair for pair in enumerate(lengths_mm)) + more)


def cramped(layout):
    verdict = judge(layout)
    assert verdict.verdict == "proved"
    return [warning for warning in verdict.warnings if "Too little room" in warning]


@pytest.mark.parametrize("name", ["oval", "passing-loop", "branch-line", "club", "terminus"])
def test_the_examples_have_room_for_the_whole_tolerance(name):
    assert all(50 <= room.owed_mm <= room.room_mm <= 250 for room in plan_of(load(name)).rooms)


def test_a_train_that_only_just_fits_holds_the_section_behind_if_the_others_still_run():
    layout = parse(RING.replace('"A", length = 1000', '"A", length = 1100') + TRAIN % ("a", 900))
    assert not cramped(layout)
    assert [len(stand.holds) for stand in plan_of(layout).stands[0]] == [2, 2, 1]


def test_the_margin_is_cut_where_the_trains_would_otherwise_jam():
    layout = ring(900, 900)
    (warning,) = cramped(layout)
    plan = plan_of(layout)
    cut = [section for section in plan.track.sections if section.room_mm < 50]
    assert cut and all(f"{s.name} to within {s.room_mm} mm" in warning for s in cut)


def test_a_short_headshunt_keeps_half_its_spare_length_at_each_end():
    rooms = [plan_of(parse(SHUTTLE % mm)).rooms[0].room_mm for mm in (520, 540)]
    assert 0 < rooms[0] < 50 and rooms[1] - rooms[0] in (9, 10, 11)
    (warning,) = cramped(parse(SHUTTLE % 520))
    assert f"measure west to within {rooms[0]} mm." in warning


@pytest.mark.parametrize("seed", [26, 120, 175])
def test_no_tolerance_changes_a_verdict(seed):
    layout = parse(random_layout(seed))
    assert {judge(replace(layout, tolerance_mm=mm)).verdict for mm in (0, 200)} == {"proved"}


@pytest.mark.parametrize(("tolerance_mm", "park_mm"), [(0, 900), (50, 885), (120, 815)])
def test_a_train_parks_with_the_tolerance_before_its_sensor(tolerance_mm, park_mm):
    plan = plan_of(replace(ring(300), tolerance_mm=tolerance_mm))
    assert {stand.park_mm for stand in plan.stands[0]} == {park_mm}


def test_a_train_may_start_with_its_unseen_nose_over_the_sensor():
    whole = start_ranges(ring(300), 0)[0]
    # Its front would be out of the section before the sensor at 950 saw the magnet.
    magnet = start_ranges(ring(300, more="seen = [100, 120]"), 0)[0]
    assert 850 < whole.high_mm < 950 and 700 < magnet.high_mm < 800


def test_a_train_that_only_just_fits_as_built_is_still_placed():
    layout = parse(random_layout(26, special=True))
    assert len(place_trains(layout, 1, None, *draw_rough(layout, 1))) == len(layout.trains)
