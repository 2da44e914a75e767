"""The whole range of ordinary motors, on gradients. A move that ends in a fault fails."""

import pytest

from lineside.link.order import FAULT_BACKWARDS, FAULT_STALLED
from lineside_host.sim.world.observers.referee import tolerated_mm_s
from tests.boards.locomotive.rig import RoughRig, p95

UNSEEN_S = 0.7  # at top speed: what the supervisor allows a train with a dead encoder


def journey(rig, speed_mm_s, remembers):
    """From a fresh boot, back again, and on after a brown-out at speed."""
    way = rig.rng.choice((1, -1))
    yield rig.move(way * rig.far_mm(speed_mm_s), speed_mm_s)
    yield rig.move(-way * rig.far_mm(speed_mm_s), speed_mm_s)
    rig.aim(rig.position_mm + way * 5000, speed_mm_s)
    rig.run(speed_mm_s / rig.rate + 0.5)
    assert not rig.traction.fault
    rig.brown_out(remembers)
    yield rig.move(way * (rig.far_mm(speed_mm_s) + rig.speed_mm_s), speed_mm_s)


@pytest.mark.parametrize("speed_mm_s", [20, 80, 160, 250])
def test_it_keeps_to_its_speed_and_stops_on_the_mark_with_no_false_stall(speed_mm_s):
    rigs = [RoughRig(speed_mm_s * 100 + seed) for seed in range(16)]
    moves = [move for n, rig in enumerate(rigs) for move in journey(rig, speed_mm_s, n % 2)]
    # A motor that has never run is searched at the jog's speed at least.
    fresh_mm_s = max(speed_mm_s, 60)
    for n in range(len(rigs)):
        limits = (fresh_mm_s, speed_mm_s, speed_mm_s if n % 2 else fresh_mm_s)
        for move, limit_mm_s in zip(moves[3 * n : 3 * n + 3], limits, strict=True):
            assert speed_mm_s * (1 + move.overspeed) <= tolerated_mm_s(limit_mm_s)
    assert p95(abs(move.error_mm) for move in moves) <= 2
    assert max(move.error_mm for move in moves) <= 4


@pytest.mark.parametrize("speed_mm_s", [20, 80, 250])
@pytest.mark.parametrize("when", ["rest", "speed", "brown-out", "release"])
def test_once_a_motor_has_run_a_dead_encoder_is_caught_within_the_allowance(when, speed_mm_s):
    for seed in range(5):
        rig = RoughRig(speed_mm_s * 100 + seed)
        rig.move(200)
        if when == "brown-out":
            rig.brown_out(remembers=True)
        rig.aim(9000, speed_mm_s)
        rig.run(speed_mm_s / rig.rate + 0.5 if when == "speed" else 0)
        rig.encoder = lambda last=rig.train.count: last
        if when == "release":
            rig.finish()
            rig.traction.clear_fault()
        began_mm = rig.position_mm
        rig.finish()
        assert rig.traction.fault == FAULT_STALLED
        assert rig.position_mm - began_mm < UNSEEN_S * rig.top


@pytest.mark.parametrize("speed_mm_s", [20, 250])
@pytest.mark.parametrize("fault", [FAULT_STALLED, FAULT_BACKWARDS])
def test_a_jam_and_swapped_wires_are_caught_on_the_first_move(fault, speed_mm_s):
    for seed in range(8):
        rig = RoughRig(seed)
        if fault == FAULT_STALLED:
            rig.train.stalled = True
        else:
            rig.encoder = lambda train=rig.train: -train.count
        rig.aim(9000, speed_mm_s)
        rig.finish()
        assert rig.traction.fault == fault
        assert rig.now_ms < 12_000
        assert rig.position_mm < 35


@pytest.mark.parametrize("speed_mm_s", [20, 80, 250])
@pytest.mark.parametrize("rocks", [False, True])
def test_a_motor_that_has_never_run_goes_a_short_way_with_a_dead_encoder(speed_mm_s, rocks):
    runs_mm = []
    for seed in range(20):
        rig = RoughRig(speed_mm_s * 100 + seed)
        rig.encoder = lambda train=rig.train: int(rocks and train.count & 2 != 0)
        rig.aim(9000, speed_mm_s)
        rig.finish()
        assert rig.traction.fault == FAULT_STALLED
        runs_mm.append(rig.position_mm)
    assert rocks or p95(runs_mm) < UNSEEN_S * rig.top  # one channel gives a count, and misleads
    assert max(runs_mm) < 2 * UNSEEN_S * rig.top
