"""Whole railways on diamonds, links and shared drives."""

from dataclasses import replace

import pytest

from boards.supervisor.codeline.bitmap import STATION
from lineside.genisys.master import Master, Timing
from lineside.genisys.remote import Remote
from lineside.signalling.interlocking import Interlocking
from lineside_host.compiler import plan
from lineside_host.compiler.track import track_tables
from lineside_host.genisys.supervisor import bit_map
from lineside_host.layout.reader import parse
from lineside_host.pages.panel.railway import RailwaySource
from lineside_host.proof.verdict import judge
from lineside_host.sim.simulation import Simulation
from tests.support.recipes import CROSSED_RINGS, RECIPES, recipe_layout

NEAR_THE_DIAMOND = {"red": ("red_1", 690), "blue": ("blue_1", 690)}


@pytest.mark.parametrize("name", RECIPES)
def test_trains_run_through_each_recipe(name):
    with Simulation(parse(recipe_layout(name))) as sim:
        lapped = sim.run_until(lambda: all(train.log.laps for train in sim.trains.values()), 150, 1)
        assert sim.violations == [] and lapped


def test_trains_take_turns_over_a_diamond():
    with Simulation(parse(CROSSED_RINGS), starts=NEAR_THE_DIAMOND, record=True) as sim:
        lapped = sim.run_until(lambda: all(train.log.laps for train in sim.trains.values()), 60, 1)
        assert sim.violations == [] and lapped
        for train, samples in sim.recording().samples.items():
            crossing = [sample for sample in samples if "cross" in [span[0] for span in sample.on]]
            assert {sample.on_track_b for sample in crossing} == {("cross",) * (train == "blue")}


def test_with_a_diamond_left_unlocked_the_proof_and_the_referee_both_object(monkeypatch):
    def track_a_piece_of_its_own(layout, routes, rooms_mm):
        tables = track_tables(layout, routes, rooms_mm)
        rows = tables["ROUTES"].splitlines(keepends=True)
        rows = [row.replace(b"[4]]", b"[5]]") if row[1:2] in b"01" else row for row in rows]
        return tables | {"FIXED": 2 * tables["FIXED"], "ROUTES": b"".join(rows)}

    monkeypatch.setattr(plan, "track_tables", track_a_piece_of_its_own)
    monkeypatch.setattr(plan, "_latest", [])
    layout = parse(CROSSED_RINGS)
    assert "does not lock cross" in judge(layout).problems[0]
    with Simulation(layout, starts=NEAR_THE_DIAMOND) as sim:
        assert sim.run_until(lambda: sim.violations, 90, 1)
        assert "both on diamond cross" in sim.violations[0].text


def test_the_proof_finds_an_interlocking_that_ignores_diamonds(monkeypatch):
    taken = Interlocking.taken
    monkeypatch.setattr(Interlocking, "_conflicts", lambda self, r: self.locked_by[r.target])
    monkeypatch.setattr(Interlocking, "taken", lambda self, r: not r.pieces[1:] and taken(self, r))
    assert "is let onto cross" in judge(parse(CROSSED_RINGS)).problems[0]


def test_the_referee_holds_a_train_to_the_limit_over_a_reverse_leg():
    built = parse(recipe_layout("crossover", [["w1", "e2"]]))
    turnouts = tuple(replace(turnout, speed_limit_mm_s=None) for turnout in built.turnouts)
    with Simulation(replace(built, turnouts=turnouts), as_built=built) as sim:
        assert sim.run_until(lambda: sim.violations, 60, 1)
        assert "over its limit of 100" in sim.violations[0].text


def test_the_panel_lights_only_the_track_of_a_diamond_that_is_in_use():
    layout = parse(CROSSED_RINGS)
    source, remote = RailwaySource(layout), Remote(STATION, bit_map(layout).controls.size)
    master, seen, drawn_on = Master([remote], timing=Timing(byte_us=520)), set(), set()
    with Simulation(layout, starts=NEAR_THE_DIAMOND) as sim:
        while len(drawn_on) < 2 and sim.now_s < 60:
            for byte in sim.code_line.read():
                master.feed(byte, round(sim.now_s * 1000))
            if request := master.transmit(round(sim.now_s * 1000)):
                sim.code_line.send(request)
            sim.run(0.05)
            view = source.view(remote.indications)
            seen.add(tuple(track["state"] for track in view["fixed"]))
            for index, train in enumerate(view["trains"]):
                spans = (train and train["spans"]) or ()
                drawn_on |= {(index, span[1]) for span in spans if span[0] == "fixed"}
    assert drawn_on == {(0, 0), (1, 1)}
    assert {("occupied", "free"), ("free", "occupied"), ("set", "free")} <= seen
    assert ("occupied", "occupied") not in seen
