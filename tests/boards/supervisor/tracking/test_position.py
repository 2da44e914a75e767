import random

import pytest

from boards.supervisor.tracking.position import Position, settled_uncertainty_mm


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
            assert position.fix(0, round(true_mm), rng.randint(-12, 12), 2, True)
    assert position.gain / 4096 == pytest.approx(gain - 1, abs=0.005)
    assert width_mm <= settled_uncertainty_mm(4500, 3)


def test_an_implausible_edge_moves_nothing_and_teaches_nothing():
    position = Position(sensors=1, count_mm=3)
    position.fix(0, 0, 0, 0, True)
    position.advance(8000)
    before = position.low_mm, position.high_mm, position.gain
    assert not position.fix(1, 700, 0, 2, True)
    assert (position.low_mm, position.high_mm, position.gain) == before


@pytest.mark.parametrize("end_mm", [40, 900, 29_000])
def test_a_granted_run_never_takes_the_front_past_its_end(end_mm):
    position = Position(sensors=1, count_mm=3)
    position.place(-10, 0, 10)
    position.advance(position.steps_until_high(end_mm))
    assert end_mm - 3 <= position.high_mm <= end_mm + 1
