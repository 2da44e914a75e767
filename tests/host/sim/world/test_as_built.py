"""Holds, unseen ends, widths, gradients, backlash and warming, with trains driven by hand."""

from dataclasses import replace

import pytest

from lineside_host.layout.model import Place
from lineside_host.sim.recording import Halt
from lineside_host.sim.world.drivetrain import Character, Drivetrain
from lineside_host.sim.world.flaws import Flaws
from lineside_host.sim.world.observers.logbook import StopErrors
from lineside_host.sim.world.track import Mark
from tests.host.sim.world.yard import Yard

MOTOR = Character(full_speed_mm_s=400, dead_band=0.15, inertia_s=0.2, slip=0)
PLANK = """
[sections]
flat = {{ from = "buffer", to = "A", length = 2000 }}
bank = {{ from = "A", to = "buffer", length = 2000, gradient = 3 }}
[sensors]
eye = {{ section = "flat", at = 1000, pin = 6, hold = {hold} }}
[trains.red]
length = 400
top_speed = 200
route = ["flat", "bank"]
seen = {seen}
"""


def plank(hold=0, seen="[0, 400]", **options):
    return Yard({"red": ("flat", 900)}, PLANK.format(hold=hold, seen=seen), **options)


def changes(yard):
    """Where the front is at each change of the sensor's output, as the train creeps over it."""
    train, fronts_mm = yard.trains["red"], []
    yard.sensors["eye"].output = lambda _covered: fronts_mm.append(train.head[1])
    yard.drive("red", 50)
    while train.head[1] < 1600:
        yard.run(0.5)
    return fronts_mm


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("first_mm", "last_mm"), [(40, 370), (195, 205)])
def test_a_sensor_sees_only_the_seen_stretch_across_its_own_width(seed, first_mm, last_mm):
    yard = plank(seen=[first_mm, last_mm], seed=seed, flaws=Flaws({"eye": 10}))
    fronts_mm = changes(yard)
    assert fronts_mm[0] == pytest.approx(995 + first_mm, abs=0.5)
    assert fronts_mm[-1] == pytest.approx(1005 + last_mm, abs=0.5)


def test_a_hold_bridges_the_couplings_and_outlasts_the_train():
    fronts_mm = changes(plank(hold=2))
    assert all(front_mm < 1001 or 1488 < front_mm < 1502 for front_mm in fronts_mm)
    assert fronts_mm[-1] > 1488  # 2 s at 45 to 50 mm/s beyond the tail


def test_a_train_feels_the_mean_gradient_under_it():
    yard = plank()
    train = yard.trains["red"]
    for distance_mm, gradient in ((1000, 0), (200, 0.75), (500, 3), (-400, 1.5)):
        yard.move("red", distance_mm)
        assert train.drivetrain.gradient == pytest.approx(gradient, abs=0.03)
    train.turn_about()
    assert train.drivetrain.gradient == pytest.approx(-1.5, abs=0.03)


@pytest.mark.parametrize(("way", "drag"), [(1, 1.5), (-1, 0.5)])
def test_three_per_cent_adds_or_takes_away_half_the_drag(way, drag):
    drivetrain = Drivetrain(MOTOR, 3.0)
    drivetrain.gradient = 3
    drivetrain.set_inputs(1, way > 0, way < 0, 1)
    drivetrain.advance(10)
    assert drivetrain.velocity_mm_s == pytest.approx(way * 400 / drag)


def test_the_encoder_counts_the_backlash_at_each_reversal():
    drivetrain = Drivetrain(replace(MOTOR, backlash_mm=2), 1.0, phase=0)
    ahead_mm = []
    for forward in (True, False, True):
        drivetrain.set_inputs(1, forward, not forward, 0.5)
        drivetrain.advance(2)
        ahead_mm.append(drivetrain.wheel_counts - drivetrain.travel_mm)
    assert ahead_mm == pytest.approx([0, -2, 0], abs=1e-6)


def test_a_motor_gains_speed_as_it_runs_and_not_as_it_stands():
    drivetrain = Drivetrain(replace(MOTOR, warm_gain=0.1), 3.0)
    drivetrain.advance(3600)
    drivetrain.set_inputs(1, 1, 0, 1)
    for seconds, speed_mm_s in ((2, 400), (3600, 440)):
        drivetrain.advance(seconds)
        assert drivetrain.velocity_mm_s == pytest.approx(speed_mm_s, abs=1)


def test_the_spread_is_about_each_trains_own_median_after_settling():
    errors, mark = StopErrors(), Mark(Place("halt", 0, 0, 500, 1000), True, True, 500)
    for t, train, errors_mm in (
        (10, "red", [90]),
        (200, "red", [20, 21, 25]),
        (200, "blue", [-1, 1, -1]),
        (200, "green", [7]),
    ):
        for error_mm in errors_mm:
            errors.add(Halt(t, t + 1, train, ("flat", 0), "halt", error_mm), mark)
    assert sorted(errors.spread().elements()) == [0, 0, 0, 1, 2, 4]
