import ast
from itertools import pairwise
from pathlib import Path

import pytest

import boards.locomotive
from boards.locomotive.odometer import Odometer
from lineside.link.order import FAULT_BACKWARDS, FAULT_STALLED, ODOMETER_MASK
from lineside_host.sim.world.drivetrain import Character, Drivetrain
from tests.boards.locomotive.rig import EXAMPLE, Rig, RoughRig, p95

OTHERS = [(20, 10, 0.02), (20, 2000, 3), (250, 80, 12), (250, 600, 3), (1500, 2000, 0.5)]
EXTREMES = [(top, rate, count) for top in (20, 1500) for rate in (10, 2000) for count in (0.02, 12)]


def tour(rig):
    top = min(rig.top, 4 * rig.rate)
    yield rig.move(rig.far_mm(top), top)
    yield rig.move(rig.rng.uniform(4, 40) + rig.count_mm, top)
    yield rig.move(-rig.far_mm(top // 2), top // 2)


@pytest.mark.parametrize("kind", [EXAMPLE, *OTHERS])
def test_any_motor_stops_on_the_mark_from_its_first_move(kind):
    moves = [move for seed in range(12) for move in tour(Rig(seed, kind))]
    assert p95(abs(move.error_mm) for move in moves) <= 1.5
    assert max(move.error_mm for move in moves) <= 4


def test_a_start_and_a_stop_cost_little_more_than_the_ideal_trapezoid():
    assert p95(move.late_s for seed in range(20) for move in tour(Rig(seed))) <= 0.4


@pytest.mark.parametrize("speed_mm_s", [60, 250])
def test_it_does_not_overspeed_while_it_learns(speed_mm_s):
    rigs = [Rig(seed, drag=False) for seed in range(30)]
    assert p95(rig.move(rig.far_mm(speed_mm_s), speed_mm_s).overspeed for rig in rigs) <= 0.03


def test_one_move_teaches_it_the_motor():
    for seed in range(10):
        rig = Rig(seed, drag=False)
        rig.move(400)
        motor, learned = rig.train.character, rig.traction.observer
        gain = motor.full_speed_mm_s * (1 - motor.slip) / (1 - motor.dead_band) / rig.top
        assert learned.dead_band / 32768 == pytest.approx(motor.dead_band, abs=0.025)
        assert learned.gain / 32768 == pytest.approx(gain, rel=0.08)


def test_the_odometer_is_far_finer_than_a_count():
    rig, errors_mm = Rig(1), []
    rig.move(300)
    rig.aim(1200)
    for _ in range(400):
        rig.step()
        errors_mm.append(abs(rig.traction.odometer / 8 - rig.position_mm))
    assert p95(errors_mm) < 0.7


def test_the_odometer_wraps_and_gathers_no_error():
    odometer, count = Odometer(2985, 0), 0
    for _ in range(1000):
        count -= 1000
        odometer.follow(count & 0xFFFF)
    assert odometer.reading(2985 // 2, False) == round(count * 2.985 * 8) & ODOMETER_MASK


def test_a_target_nudged_while_braking_is_still_met():
    errors_mm = []
    for seed in range(20):
        rig = Rig(seed)
        rig.aim(400)
        nudge_at_mm = 400 - rig.rng.uniform(8, 80)
        while rig.position_mm < nudge_at_mm:
            rig.step()
        rig.aim(target_mm := 400 + rig.rng.uniform(-4, 4))
        rig.finish()
        errors_mm.append(abs(rig.position_mm - target_mm))
    assert max(errors_mm) <= 1.5


def test_a_target_that_keeps_moving_on_never_slows_the_train():
    rig = Rig(2, drag=False)
    for step in range(500):
        rig.aim(rig.position_mm + 450)
        rig.step()
        assert step < 280 or rig.speed_mm_s > 240


def test_after_arriving_it_neither_creeps_nor_hunts():
    rig = Rig(3)
    rig.move(200)
    rig.run(0.5)
    travelled_mm = rig.train.distance_mm
    for offset in (15, -15, -400, 8):
        rig.order.target = rig.traction.odometer + offset
        rig.run(1)
        assert rig.traction.arrived(rig.order)
    assert rig.train.distance_mm == travelled_mm


def test_an_order_to_turn_back_first_stops_short_of_the_last_target():
    rig = Rig(4)
    rig.aim(300)
    rig.run(2.5)
    rig.aim(0)
    furthest_mm = 0
    for _ in range(500):
        rig.step()
        furthest_mm = max(furthest_mm, rig.position_mm)
    assert 280 < furthest_mm < 301.5
    assert rig.position_mm == pytest.approx(0, abs=1.5)


def test_a_lower_speed_is_reached_by_braking_at_the_normal_rate():
    rig = Rig(5, drag=False)
    rig.aim(5000)
    rig.run(4)
    rig.aim(5000, 90)
    rig.run(1)
    assert rig.speed_mm_s == pytest.approx(250 - 80, abs=12)
    rig.run(1.3)
    assert rig.speed_mm_s == pytest.approx(90, abs=5)


def test_an_emergency_stop_is_far_shorter_than_a_normal_one():
    rig = Rig(5)
    rig.aim(5000)
    rig.run(4)
    began_mm, rig.order.emergency = rig.position_mm, True
    rig.finish()
    assert rig.position_mm - began_mm < 65
    assert rig.traction.odometer / 8 == pytest.approx(rig.position_mm, abs=3)


@pytest.mark.parametrize("change", [{"emergency": True}, {"speed_mm_s": 0}])
def test_a_stop_is_acted_on_at_the_very_next_step(change):
    for seed in range(12):
        rig = Rig(seed, (250, 120, 0.5))  # so fine that most steps correct the observer
        rig.aim(5000)
        rig.run(3)
        cruising = rig.traction.duty
        vars(rig.order).update(change)
        rig.step()
        assert rig.traction.duty < cruising


@pytest.mark.parametrize(("kind", "most_held"), [((250, 80, 0.5), 2), ((250, 600, 0.5), 0)])
def test_the_duty_is_held_only_briefly_and_only_in_a_gentle_train(kind, most_held):
    rig, steps = Rig(8, kind), []
    control = rig.traction._control
    rig.traction._control = lambda *given: steps.append(step) or control(*given)
    rig.aim(5000)
    for step in range(300):  # noqa: B007
        rig.step()
    assert max(later - earlier for earlier, later in pairwise(steps)) == most_held + 1


@pytest.mark.parametrize("failure", ["both channels", "one channel"])
@pytest.mark.parametrize(("when", "most_mm"), [("boot", 110), ("rest", 75), ("speed", 75)])
def test_a_dead_encoder_stops_the_train_within_a_short_travel(when, most_mm, failure):
    for seed in range(6):
        rig = Rig(seed)
        if when == "rest":
            rig.move(300)
        rig.aim(9000)
        rig.run(4 if when == "speed" else 0)
        began_mm, last, train = rig.position_mm, rig.train.count, rig.train
        rocks = failure == "one channel"
        rig.encoder = lambda t=train, c=last, r=rocks: c - (r and (t.count - c) & 2 != 0)
        rig.run(3)
        assert (rig.traction.fault, rig.traction.resting) == (FAULT_STALLED, True)
        assert rig.position_mm - began_mm < most_mm


@pytest.mark.parametrize("kind", [EXAMPLE, *OTHERS])
def test_counting_the_wrong_way_is_noticed_within_a_few_counts(kind):
    rig = Rig(6, kind)
    rig.encoder = lambda: -rig.train.count
    rig.aim(9000)
    rig.run(4)
    assert rig.traction.fault == FAULT_BACKWARDS
    assert rig.position_mm < 15 + 2 * rig.count_mm


def test_a_motor_far_stiffer_than_the_one_remembered_starts_after_a_few_tries():
    rig = Rig(7)
    rig.train = Drivetrain(Character(350, 0.45, 0.2, 0.06), rig.count_mm)
    rig.boot(dead_band=3300)
    rig.aim(200)
    faults = 0
    for _ in range(5):
        rig.run(4)
        faults += rig.traction.fault
        rig.traction.clear_fault()
    assert 1 <= faults <= 3
    assert rig.position_mm == pytest.approx(200, abs=2)


class WatchArithmetic(ast.NodeTransformer):
    def visit_BinOp(self, node):
        self.generic_visit(node)
        return ast.copy_location(ast.Call(ast.Name("small", ast.Load()), [node], []), node)

    def visit_ImportFrom(self, node):
        return None if node.module.startswith("boards") else node


def small(value):
    assert -(2**30) <= value < 2**30
    return value


def watched_traction():
    """The Traction class, with every sum and product checked."""
    shared = {}
    for name in ("covariance", "search", "observer", "guard", "odometer", "profile", "traction"):
        path = Path(boards.locomotive.__file__).with_name(f"{name}.py")
        tree = ast.fix_missing_locations(WatchArithmetic().visit(ast.parse(path.read_text())))
        shared = dict(shared, small=small)
        exec(compile(tree, path, "exec"), shared)
    return shared["Traction"]


@pytest.mark.parametrize("kind", [EXAMPLE, *EXTREMES])
def test_whatever_happens_every_number_fits_31_bits_and_the_train_can_be_stopped(kind):
    traction = watched_traction()
    for seed, make_rig in enumerate((Rig, RoughRig, RoughRig)):
        rig = make_rig(seed, kind, traction)
        rng = rig.rng
        for _ in range(14):
            reach_mm = rng.choice((5, 100, 1e4, 1e6))
            rig.aim(rig.position_mm + rng.uniform(-1, 1) * reach_mm, rng.randint(1, 2 * rig.top))
            rig.order.emergency = rng.random() < 0.15
            rig.train.stalled = rng.random() < 0.15
            if rng.random() < 0.15:  # the program hangs, almost until the watchdog bites
                rig.train.advance(0.9)
                rig.now_ms += 900
            rig.traction.clear_fault()
            rig.run(rng.uniform(0, 2))
        rig.order.emergency = True
        rig.run(2)
        assert (rig.traction.resting, rig.speed_mm_s) == (True, 0)
