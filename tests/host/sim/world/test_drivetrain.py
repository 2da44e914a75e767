from random import Random

import pytest

from lineside_host.sim.world.drivetrain import HEAVY_DRAG, Character, Drivetrain, quadrature

MOTOR = Character(full_speed_mm_s=400, dead_band=0.15, inertia_s=0.2, slip=0.06)


def running(duty=1.0, seconds=5):
    drivetrain = Drivetrain(MOTOR, count_mm=3.0, phase=0)
    drivetrain.set_inputs(1, 1, 0, duty)
    drivetrain.advance(seconds)
    return drivetrain


def test_speed_rises_with_its_inertia_to_the_full_speed():
    assert running(seconds=0.2).velocity_mm_s == pytest.approx(400 * 0.632, abs=0.1)
    assert running().velocity_mm_s == pytest.approx(400)


def test_it_stands_inside_the_dead_band():
    assert running(0.149).travel_mm == 0
    assert running(0.151).travel_mm > 0


def test_heavy_track_slows_it_by_a_tenth():
    drivetrain = running()
    drivetrain.drag = HEAVY_DRAG
    drivetrain.advance(5)
    assert drivetrain.velocity_mm_s == pytest.approx(400 / 1.1)


def test_the_encoder_reads_short():
    drivetrain = running()
    assert drivetrain.count * 3.0 == pytest.approx(0.94 * drivetrain.travel_mm, abs=3)


def test_the_drivers_truth_table_tells_braking_from_coasting():
    def rolls_mm(*inputs):
        drivetrain = running()
        before_mm = drivetrain.travel_mm
        drivetrain.set_inputs(*inputs)
        drivetrain.advance(10)
        assert drivetrain.velocity_mm_s == 0
        return drivetrain.travel_mm - before_mm

    brake_mm, coast_mm = rolls_mm(1, 1, 1, 1.0), rolls_mm(0, 1, 0, 1.0)
    assert coast_mm > 1.5 * brake_mm > 0
    assert rolls_mm(1, 1, 0, 0.0) == rolls_mm(1, 0, 1, 0.0) == brake_mm
    assert rolls_mm(1, 0, 0, 1.0) == coast_mm


@pytest.mark.parametrize("seed", range(10))
def test_motion_does_not_depend_on_the_length_of_the_steps(seed):
    random = Random(seed)
    character = Character.draw(random, 250)
    whole, cut = Drivetrain(character, 3.0), Drivetrain(character, 3.0)
    for _ in range(30):
        inputs = (random.random() < 0.9, random.randrange(2), random.randrange(2), random.random())
        seconds = random.uniform(0, 0.5)
        whole.set_inputs(*inputs)
        cut.set_inputs(*inputs)
        whole.advance(seconds)
        for _ in range(20):
            cut.advance(seconds / 20)
        assert cut.travel_mm == pytest.approx(whole.travel_mm, abs=1e-6)


def test_a_leads_b_going_forward():
    assert [quadrature(count) for count in range(-1, 3)] == [(0, 1), (0, 0), (1, 0), (1, 1)]
