"""One real survey of each railway, set against files that are wrong in many ways."""

from dataclasses import replace
from functools import cache
from random import Random

import pytest

from lineside_host.layout.reader import load, parse
from lineside_host.tools.survey.findings import find
from lineside_host.tools.survey.reading import Health
from lineside_host.tools.survey.sources import run_alone
from lineside_host.tools.survey.stretches import stretches_from
from tests.support.recipes import recipe_layout

HALTS = """[stations]
west = { section = "w1", from = 150, to = 700, dwell = 1 }
east = { section = "e2", from = 300, to = 850, dwell = 1 }
"""


@cache
def surveyed(name):
    crossover = recipe_layout("crossover", [["w1", "e2"]]) + HALTS
    true = parse(crossover, name) if name == "crossover" else load(name)
    return true, run_alone(true, 0, seconds=120)


def with_error(layout, table, index, field, by_mm):
    things = list(getattr(layout, table))
    things[index] = replace(things[index], **{field: getattr(things[index], field) + by_mm})
    return replace(layout, **{table: tuple(things)})


def against(written, reading):
    """The same measurements, with each stretch as this file has it."""

    def rewritten(stretch):
        ways = stretches_from(written, stretch.first, stretch.written_mm + 600)
        return next(way for way in ways if way.last == stretch.last)

    stretches = (replace(each, stretch=rewritten(each.stretch)) for each in reading.stretches)
    return [replace(reading, stretches=tuple(stretches))]


def changes(findings):
    return {str(each.figure): each.measured for each in findings.corrections if each.writable}


@pytest.mark.parametrize("name", ["passing-loop", "crossover"])
def test_a_true_file_needs_no_change(name):
    true, reading = surveyed(name)
    findings = find(true, [reading])
    assert findings.stretches and all(each.explained for each in findings.stretches)
    assert (findings.corrections, findings.troubles) == ([], [])


@pytest.mark.parametrize("seed", range(20))
def test_any_one_wrong_figure_on_the_trains_way_is_the_one_change(seed):
    true, reading = surveyed("passing-loop")
    random = Random(seed)
    if seed % 2:
        table, key, field, by_mm = "sections", "length", "length_mm", random.randint(50, 300)
        index = random.choice(true.trains[0].route)
    else:
        table, key, field = "sensors", "at", "at_mm"
        by_mm = random.choice((-1, 1)) * random.randint(50, 100)
        index = random.choice(reading.stretches).stretch.first.sensor
    written, thing = with_error(true, table, index, field, by_mm), getattr(true, table)[index]
    expected = {f"{table}.{thing.name}.{key}": pytest.approx(getattr(thing, field), abs=12)}
    assert changes(find(written, against(written, reading))) == expected


def test_two_wrong_figures_are_both_found():
    true, reading = surveyed("passing-loop")
    written = with_error(with_error(true, "sensors", 3, "at_mm", 90), "sensors", 10, "at_mm", -150)
    expected = pytest.approx({"sensors.S4.at": 600, "sensors.S11.at": 1729}, abs=12)
    assert changes(find(written, against(written, reading))) == expected


def test_a_turnout_that_would_explain_as_much_is_named():
    true, reading = surveyed("passing-loop")
    written = with_error(true, "sections", 0, "length_mm", 120)
    (correction,) = find(written, against(written, reading)).corrections
    assert list(map(str, correction.rivals)) == ["turnouts.south.length"]
    assert "turnouts.south.length = 1" in correction.notes[0]


def test_what_the_train_has_not_passed_is_listed():
    true, reading = surveyed("passing-loop")
    assert list(map(str, find(true, [reading]).unmeasured)) == [
        "sections.passing.length",
        "sensors.S2.at",
        "sensors.S7.at",
        "trains.grey.length",
    ]


def test_a_train_that_is_seen_shorter_is_shortened_only_on_the_owners_word():
    true, reading = surveyed("passing-loop")
    written = with_error(true, "trains", 0, "length_mm", 100)
    cautious = find(written, [reading])
    assert changes(cautious) == {} and "--shorten-trains" in cautious.corrections[0].notes[0]
    expected = {"trains.black.length": pytest.approx(320, abs=12)}
    assert changes(find(written, [reading], shorten_trains=True)) == expected


@pytest.mark.parametrize(("hold_ms", "expected"), [(100, {}), (800, {"sensors.S1.hold": 800})])
def test_a_hold_is_written_if_it_is_more_than_noise(hold_ms, expected):
    true, reading = surveyed("passing-loop")
    sensors = (Health(5, 0, hold_ms, False), *reading.sensors[1:])
    assert changes(find(true, [replace(reading, sensors=sensors)])) == expected
