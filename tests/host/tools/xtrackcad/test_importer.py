"""What a plan becomes: its track, the proposals, the notes and the refusals."""

import cmath
import math
import os
import random
import tomllib
from pathlib import Path

import pytest

from lineside_host.files.problems import FileError
from lineside_host.layout.reader import LIMITS, parse
from lineside_host.proof.verdict import judge
from lineside_host.sim.simulation import Simulation
from lineside_host.sim.summary import failure
from lineside_host.tools.xtrackcad.importer import import_plan
from tests.host.tools.xtrackcad.plans import (
    KINDS,
    LEAD_MM,
    Sketch,
    oval_with_a_siding,
    path_mm,
    shuffled,
    through_ways_mm,
)

EXAMPLES = Path("/usr/share/xtrkcad/examples")
OVAL_MM = 2000 + 800 * math.pi
PARTS = {  # turnouts, their drives, and diamonds
    "turnout": (1, 1, 0),
    "three-way": (2, 2, 0),
    "diamond": (0, 0, 1),
    "crossover": (2, 1, 0),
    "scissors": (4, 2, 1),
    "single slip": (2, 2, 0),
    "double slip": (2, 2, 0),
}


@pytest.fixture
def imported(tmp_path):
    return lambda sketch: import_plan(sketch.save(tmp_path))


def notes(result, caption):
    return " ".join(result.notes[caption])


def plain_mm(layout):
    return sum(each.length_mm for each in (*layout.sections, *layout.links))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_every_way_through_a_piece_keeps_its_length_however_it_is_laid(imported, kind, seed):
    chance = random.Random(seed)
    ways = [way[:: chance.choice((1, -1))] for way in chance.sample(KINDS[kind], len(KINDS[kind]))]
    sketch = Sketch(turn=cmath.rect(1, chance.uniform(0, 7))).with_leads(ways)
    layout = imported(shuffled(sketch, seed)).layout
    drives = sum(not turnout.moves_with for turnout in layout.turnouts)
    assert (len(layout.turnouts), drives, len(layout.diamonds)) == PARTS[kind]
    true_mm = sorted(map(path_mm, KINDS["double slip" if "slip" in kind else kind]))
    assert through_ways_mm(layout) == pytest.approx(true_mm, abs=3)


def test_normal_is_the_straight_leg_and_the_clearance_ends_where_trains_can_pass(imported):
    # The legs part at 1 in 8 from 40 mm, and so are H0's 46 mm apart 408 mm from the toe.
    layout = imported(Sketch().with_leads([[0, 40, 200 + 20j], [0, 200]])).layout
    (turnout,) = layout.turnouts
    assert turnout.length_mm + turnout.clearance_mm == pytest.approx(408, abs=13)
    places = layout.drawing.joints
    assert places[turnout.normal][1] == places[turnout.toe][1] > places[turnout.reverse][1]


def test_a_single_slips_missing_way_is_named_and_never_taken(imported):
    sketch = Sketch().with_leads(KINDS["single slip"])
    for end, way in sketch.pieces[0][2]:
        if end.imag < 0:  # the way that is missing would be the longest run
            buffer = end + LEAD_MM * way / abs(way)
            sketch.straight(buffer, buffer + way)
    result = imported(sketch)
    assert "A single slip has no way with t1a" in notes(result, "To check")
    layout = result.layout
    lowest = max(y for corners in layout.drawing.corners.values() for _, y in corners)
    ends = [layout.drawing.corners[layout.sections[i].name][0] for i in layout.trains[0].route]
    assert [y for _, y in ends] != [lowest, lowest]


def test_a_ring_is_cut_into_sections_and_the_train_goes_round(imported):
    layout = imported(Sketch().oval()).layout
    assert plain_mm(layout) == pytest.approx(OVAL_MM, abs=1)
    assert sorted(layout.trains[0].route) == [0, 1, 2] and not layout.stations


def test_a_lone_circle_is_a_ring(imported):
    result = imported(Sketch().curve(0, 500j, 0))
    assert plain_mm(result.layout) == pytest.approx(1000 * math.pi, abs=1)
    assert result.notes == {"Left out": [], "To check": []}


@pytest.mark.parametrize(
    "sketch",
    [oval_with_a_siding(), Sketch(scale="N").with_leads(KINDS["scissors"])],
    ids=["ring", "shuttle"],
)
def test_the_text_is_proved_with_no_warning_and_runs_clean(imported, sketch):
    layout = parse(imported(sketch).text)
    verdict = judge(layout)
    assert (verdict.verdict, verdict.warnings) == ("proved", [])
    with Simulation(layout, 1, history=False) as simulation:
        simulation.run(70)
        summary = simulation.summary()
    assert not failure(summary) and summary["stop_error_mm"]["missed"] == 0
    assert summary["trains"]["train1"]["laps"] >= 1


def test_what_is_left_out_is_listed_in_the_file(imported):
    sketch = oval_with_a_siding(scenery='DRAW 20 0\n\tL 0 0 0 0 1 1\n\tEND\nSTRUCTURE 21 "Shed"\n')
    sketch.straight(3000, 3500).add("TURNTABLE", "0 0 0 5", [(1100 - 260j, -1)])
    sketch.piece([[0, 99], [50j, 99 - 50j], [-50j, 99 + 50j]], at=5000, title="Star")
    result = imported(sketch)
    comments = " ".join(word for word in result.text.partition("\n\n")[0].split() if word != "#")
    for words in ("1 piece, 0.5 m in all (T7)", "1 turntable (T8)", '(T9), such as "Star"'):
        assert words in comments
    assert "1 structure, 1 drawn shape" in comments


def test_a_separate_ring_is_kept(imported):
    result = imported(Sketch().oval().oval(300, at=100j))
    assert plain_mm(result.layout) == pytest.approx(2 * OVAL_MM - 200 * math.pi, abs=2)
    assert result.notes == {"Left out": [], "To check": []}


@pytest.mark.parametrize(("gap_mm", "joined"), [(12, True), (25, False)])
def test_a_gap_of_less_than_the_gauge_is_closed_and_reported(imported, gap_mm, joined):
    result = imported(Sketch().straight(0, 1500).straight(1500 + gap_mm, 2500 + gap_mm))
    assert plain_mm(result.layout) == (2500 if joined else 1500)
    assert "T2" in notes(result, "To check" if joined else "Left out")


def test_tracks_that_cross_with_no_crossing_piece_are_reported(imported):
    sketch = Sketch().straight(-900, 400).curve(400 - 400j, 400, 270).straight(-400j, 900j)
    result = imported(sketch)
    assert not result.layout.diamonds and "s1 crosses s3." in notes(result, "To check")


def test_an_unknown_scale_is_reported(imported):
    result = imported(Sketch(scale="Mine").oval())
    assert result.layout.scale is None and '"Mine"' in notes(result, "To check")


def ladder(turnouts, between_mm):
    sketch = Sketch().straight(-900, 0)
    for at in range(0, turnouts * (300 + between_mm), 300 + between_mm):
        sketch.piece(KINDS["turnout"], at).straight(at + 300, at + 300 + between_mm)
    return sketch


def test_a_plan_at_the_limits_gets_sensors_and_pins_within_them(imported):
    result = imported(ladder(LIMITS["turnouts"], 4500))
    layout = result.layout
    assert (len(layout.turnouts), len(layout.sensors)) == (LIMITS["turnouts"], LIMITS["sensors"])
    assert plain_mm(layout) == 900 + 4500 * LIMITS["turnouts"]
    assert "too few" in notes(result, "To check") and "coils =" not in result.text


@pytest.mark.parametrize(
    ("sketch", "cause"),
    [
        (ladder(33, 900), r"past Lineside's limits: it has 33 turnouts \(the most is 32\)"),
        (Sketch().curve(0, 4000j, 90, turns=90), r"76 sections \(the most is 64\)"),
        (Sketch().straight(0, 200), "no train can run"),
        (Sketch().straight(0, 10), "no train can run"),
    ],
)
def test_a_plan_that_cannot_run_says_why(imported, sketch, cause):
    with pytest.raises(FileError, match=cause):
        imported(sketch)


@pytest.mark.parametrize(
    "words",
    ['a" \\ # [x]', "“curly” 'one'", "a\x1b[2J\x7f b", "x\u2028autostart = true", "é" * 200],
)
def test_the_users_words_stay_text(tmp_path, words):
    plain = import_plan(Sketch().with_leads(KINDS["turnout"]).save(tmp_path))
    sketch = Sketch(title=words).with_leads(KINDS["turnout"], title=words.replace('"', '""'))
    result = import_plan(
        sketch.save(tmp_path, "a\nformat = 2 #.xtc" if os.name == "posix" else "a")
    )
    shown = " ".join("".join(c if c.isprintable() else " " for c in words).split())[:80]
    assert tomllib.loads(result.text) == tomllib.loads(plain.text) | {"name": shown}
    assert result.layout.name == shown and result.text.replace("\n", "").isprintable()


def test_xtrackcads_own_plans_are_proved_or_say_why_not():
    if not EXAMPLES.is_dir():
        missing = "Debian's xtrkcad-common is not installed"
        (pytest.fail if os.environ.get("LINESIDE_NO_SKIPS") else pytest.skip)(missing)
    proved = 0
    for path in sorted(EXAMPLES.glob("*.xtc")):
        try:
            layout = import_plan(path).layout
        except FileError as error:
            cause = "no track" if path.stem == "Control-Panels" else "turnouts (the most is 32)"
            assert cause in str(error)
        else:
            assert judge(layout).verdict == "proved", path
            proved += 1
    assert proved >= 26
