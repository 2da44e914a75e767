import random

import pytest

from boards.supervisor.tracking.position import NO_WAY, Position, settled_uncertainty_mm


@pytest.mark.parametrize("seed", range(20))
def test_the_interval_always_holds_the_truth_and_learns_the_slip(seed):
    rng = random.Random(seed)
    gain = rng.uniform(0.98, 1.12)
    position, true_mm, owed = Position(sensors=1, count_mm=3), 0.0, 0.0
    for _ in range(40):
        local, gap_mm = gain + rng.uniform(-0.005, 0.005), rng.randint(200, 1500)
        for _ in range(10):
            true_mm += gap_mm / 10
            owed += 8 * gap_mm / 10 / local
            position.advance(int(owed))
            owed -= int(owed)
            assert position.low_mm - 1 <= true_mm <= position.high_mm + 1
        width_mm = position.high_mm - position.low_mm
        if rng.random() > 0.1:
            position.fix(0, round(true_mm), rng.randint(-12, 12), 2)
    assert position.gain / 4096 == pytest.approx(gain - 1, abs=0.005)
    assert width_mm <= settled_uncertainty_mm(4500, 3)


def taught(gain=1.0, laps=8):
    """Just past a sensor at 0, having run from sensor to sensor at this gain."""
    position = Position(sensors=2, count_mm=3)
    for at_mm in range(-1000 * laps, 1, 1000):
        position.advance(round(8000 / gain))
        position.fix(0, at_mm, 0, 0)
    return position


@pytest.mark.parametrize("at_mm", [100, 700, 1300, 9000])
def test_an_edge_far_from_its_place_is_believed_but_teaches_little(at_mm):
    position = taught()
    position.advance(8000)
    assert abs(position.misfit_mm(at_mm, 0)) > 250
    position.fix(1, at_mm, 0, 2)
    assert (position.low_mm, position.best_mm, position.high_mm) == (at_mm - 10, at_mm, at_mm + 10)
    assert abs(position.gain / 4096) < 0.007


def test_a_blurred_edge_teaches_nothing_and_nor_does_the_run_after_it():
    position = taught()
    before = position.gain, position.taught_mm
    position.advance(8000)
    position.fix(NO_WAY, 1100, 0, 20)
    assert position.best_mm == 1100
    position.advance(8000)
    position.fix(0, 2130, 0, 0)
    assert (position.gain, position.taught_mm) == before


@pytest.mark.parametrize("out_mm", [-150, -60, 60, 150])
@pytest.mark.parametrize("first", [0, 1, 2])
def test_one_misplaced_sensor_on_a_ring_leaves_the_gain_true(out_mm, first):
    written_mm, true_mm = (1300, 1500, 400), (1300 + out_mm, 1500 - out_mm, 400)
    position, at_mm = Position(sensors=3, count_mm=3), 0
    position.fix(first, 0, 0, 0)
    for stretch in range(first, first + 45):
        at_mm += written_mm[stretch % 3]
        position.advance(8 * true_mm[stretch % 3])
        position.fix((stretch + 1) % 3, at_mm, 0, 0)
    assert abs(position.gain / 4096) < 0.01


def test_being_bounded_between_two_sensors_does_not_stop_the_lesson():
    position = Position(sensors=1, count_mm=3)
    position.fix(0, 0, 0, 0)
    position.advance(4000)
    position.bound(490, 510)
    assert (position.low_mm, position.high_mm) == (490, 510)
    position.advance(4000)
    position.fix(0, 1000, 0, 0)
    assert (position.gain, position.taught_mm) == (0, 1000)


@pytest.mark.parametrize("gain", [0.96, 1.0, 1.09])
def test_a_recalled_gain_is_the_one_that_was_learnt(gain):
    learnt, recalled = taught(gain), Position(sensors=2, count_mm=3)
    recalled.recall(learnt.gain, learnt.taught_mm)
    assert recalled.gain == pytest.approx(4096 * (gain - 1), abs=12)
    assert recalled.gain == pytest.approx(learnt.gain, abs=2)


@pytest.mark.parametrize("seed", range(10))
def test_whatever_happens_the_guess_is_inside_the_interval_and_the_gain_is_sane(seed):
    rng, position = random.Random(seed), Position(sensors=2, count_mm=3)
    for _ in range(500):
        near_mm = position.best_mm + rng.randint(-400, 400)
        action = rng.randrange(5)
        if action == 0:
            position.fix(rng.randrange(-1, 4), near_mm, rng.randint(-50, 400), rng.randrange(30))
        elif action == 1:
            width_mm = position.high_mm - position.low_mm
            position.bound(near_mm, near_mm + rng.randrange(300))
            assert position.high_mm - position.low_mm <= width_mm
        elif action == 2:
            position.shift(-position.best_mm)
            assert position.best_mm == 0
        else:
            position.advance(rng.randint(-2000, rng.choice((8000, 100_000))))
        assert position.low_mm <= position.best_mm <= position.high_mm
        assert abs(position.gain) <= 1024


@pytest.mark.parametrize("end_mm", [40, 900, 29_000])
def test_a_granted_run_never_takes_the_front_past_its_end(end_mm):
    position = Position(sensors=1, count_mm=3)
    position.place(-10, 0, 10)
    position.advance(position.steps_until_high(end_mm))
    assert end_mm - 3 <= position.high_mm <= end_mm + 1
