"""Trains that are moved by hand, and what a power cut does, on boards that run no firmware."""

from dataclasses import replace

import pytest

from lineside_host.files.problems import FileError
from lineside_host.layout.reader import load
from lineside_host.sim.faults.reader import load_faults
from lineside_host.sim.simulation import Simulation

EXACT = load("passing-loop")
LAYOUT = replace(EXACT, sensors=tuple(replace(each, hold_ms=4000) for each in EXACT.sensors))
STARTS = {"black": ("station", 700), "grey": ("passing", 700)}
IDLE = {"main": "import time\nwhile True: time.sleep_ms(1000)"}


@pytest.fixture
def sim():
    with Simulation(LAYOUT, starts=STARTS, sources=IDLE, press_start=False) as simulation:
        simulation.run(1.1)
        yield simulation


def covered(sim):
    return [sensor.name for sensor in sim.railway.sensors if sensor.reports_covered]


def test_a_train_is_moved_while_the_power_is_off_and_runs_on_from_there(sim):
    black = sim.trains["black"]
    restore = sim.inject("power_cut", duration_s=60)
    sim.inject("moved_train", "black", place="line:1750")
    assert not sim.boards["black"].powered
    restore()
    sim.run(1.1)
    assert (black.on, covered(sim)) == ((("line", 1430, 1750),), ["S11"])
    black.drive(1, 1, 0, 0.4)
    sim.run(1)
    assert black.head[1] == pytest.approx(1750 + black.distance_mm, abs=3)
    assert black.distance_mm > 30


def test_a_train_may_be_put_down_the_other_way_round(sim):
    sim.inject("moved_train", "black", place="line:1100", turned=True)
    assert sim.trains["black"].head == ("line", 780)


def test_the_referee_sees_a_train_put_beside_another(sim):
    sim.inject("moved_train", "black", place="line:400")
    sim.inject("moved_train", "grey", place="line:1500")
    assert [violation.kind for violation in sim.violations] == ["collision"]


def test_a_missing_train_is_put_back_where_it_was_or_elsewhere(sim):
    black = sim.trains["black"]
    put_back = sim.inject("missing_train", "black")
    assert not black.on
    put_back()
    assert (black.head, sim.boards["black"].powered) == (("station", 700), True)
    put_back = sim.inject("missing_train", "black")
    sim.inject("moved_train", "black", place="line:1100")
    sim.run(1.1)
    put_back()
    assert (black.head, black.drivetrain.stalled) == (("line", 1100), False)
    assert sim.boards["black"].running


@pytest.mark.parametrize(("kind", "held"), [("supervisor_reboot", ["S4"]), ("power_cut", [])])
def test_only_a_power_cut_ends_a_hold(sim, kind, held):
    sim.inject("moved_train", "black", place="station:1000")
    sim.run(0.1)
    assert covered(sim) == ["S4"]
    sim.inject(kind, duration_s=1)
    sim.run(2)
    assert covered(sim) == held


def test_a_faults_file_moves_a_train(tmp_path):
    path = tmp_path / "faults.toml"
    path.write_text(
        'faults = [{kind = "moved train", train = "GREY", place = "Line:1 m", turned = true}]'
    )
    with Simulation(LAYOUT, starts=STARTS, faults=path, sources=IDLE) as sim:
        sim.run(0.1)
        assert sim.trains["grey"].head == ("line", 1320)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('train = "grey", place = "lime:500"', "did you mean"),
        ('train = "grey", place = "station:500"', "not on the route"),
        ('train = "grey", place = "line:2200"', "not wholly in line"),
        ('train = "grey", place = "500"', "SECTION:MM"),
        ('place = "line:500"', "needs a `train`"),
    ],
)
def test_a_place_where_the_train_cannot_stand_is_refused(tmp_path, keys, words):
    (tmp_path / "faults.toml").write_text(f'faults = [{{kind = "moved_train", {keys}}}]')
    with pytest.raises(FileError, match=words):
        load_faults(tmp_path / "faults.toml", LAYOUT)
