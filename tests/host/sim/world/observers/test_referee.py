import pytest

from tests.host.sim.world.yard import Yard

LADDER = """
[sections]
yard = { from = "buffer", to = "A", length = 1000 }
stub = { from = "B", to = "C", length = 60 }
one = { from = "C", to = "buffer", length = 1000, speed_limit = 100 }
two = { from = "D", to = "buffer", length = 1000 }
[turnouts]
throat = { toe = "A", normal = "B", reverse = "D", length = 200, coils = [6, 7] }
[sensors]
s1 = { section = "yard", at = 900, pin = 8 }
s2 = { section = "one", at = 100, pin = 9 }
s3 = { section = "two", at = 100, pin = 10 }
[trains.a]
length = 300
top_speed = 200
route = ["yard", "stub", "one", "stub"]
[trains.b]
length = 300
top_speed = 200
route = ["two", "yard"]
heading = "down"
"""


def test_a_lap_on_a_set_road_is_clean():
    yard = Yard()
    yard.move("black", 4532)
    assert yard.violations == []
    assert yard.trains["black"].head == ("station", pytest.approx(900, abs=1))


def test_two_trains_in_one_section_collide_however_far_apart():
    yard = Yard({"black": ("station", 900), "grey": ("line", 1900)})
    yard.move("black", 888 + 239 - 2)
    assert yard.violations == []
    yard.move("black", 4)
    assert yard.violations == ["collision"]
    assert "section line" in yard.railway.referee.violations[0].text


def test_a_train_in_a_clearance_collides_with_one_on_the_turnout():
    yard = Yard({"black": ("station", 1750), "grey": ("passing", 1100)})
    yard.move("grey", -84)  # its tail comes to 102 mm from the turnout
    assert yard.violations == []
    yard.move("grey", -4)
    assert yard.violations == ["collision"]
    assert "turnout north" in yard.railway.referee.violations[0].text


def test_a_clearance_reaches_on_through_a_short_section():
    yard = Yard({"a": ("yard", 900), "b": ("two", 200)}, LADDER)
    yard.drive("a", 90)
    yard.move("b", 0.5)
    while yard.trains["a"].head[0] != "one" or yard.trains["a"].head[1] < 305:
        yard.run(0.01)
    yard.drive("a", 0)  # its tail is 10 to 20 mm into "one", and the clearance ends at 40
    yard.move("b", 110)
    assert yard.violations == ["collision"]


def test_blades_may_move_beside_a_train_but_not_under_it():
    yard = Yard({"black": ("station", 1786), "grey": ("passing", 700)})
    yard.throw("north", True)
    yard.throw("north", False, 0.3)
    assert yard.violations == []
    yard.move("black", 10)
    yard.throw("north", False)
    assert yard.violations == []
    yard.throw("north", True)
    assert yard.violations == ["turnout_moved"]


def test_entering_a_turnout_whose_blades_are_moving_is_called():
    yard = Yard({"black": ("station", 1787), "grey": ("passing", 700)}, reverse=["north"])
    yard.drive("black", 200)
    yard.throw("north", False)
    assert yard.violations == ["turnout_moved"]


def test_trailing_through_a_turnout_set_the_other_way_is_a_run_through():
    yard = Yard(reverse=["north"])
    yard.move("black", 1000)
    assert yard.violations == ["run_through"]


def test_a_buffer_stops_the_train_and_is_called_once():
    yard = Yard({"a": ("yard", 900), "b": ("two", 200)}, LADDER)
    yard.drive("a", -150)
    yard.run(20)
    assert yard.violations == ["buffer"]
    assert yard.trains["a"].on == (("yard", 0, pytest.approx(300)),)


@pytest.mark.parametrize(("speed_mm_s", "violations"), [(250, []), (300, ["overspeed"])])
def test_overspeed_is_judged_against_the_top_speed(speed_mm_s, violations):
    yard = Yard()
    yard.drive("black", speed_mm_s)
    yard.run(10)
    assert yard.violations == violations


def test_overspeed_is_judged_against_the_limit_of_a_section_under_the_train():
    yard = Yard({"a": ("yard", 900), "b": ("two", 200)}, LADDER)
    yard.drive("a", 150)
    while not yard.violations:
        yard.run(0.01)
    assert yard.violations == ["overspeed"]
    assert yard.trains["a"].head == ("one", pytest.approx(1, abs=1))


def test_a_coil_may_be_on_for_half_a_second_and_no_longer():
    yard = Yard()
    for _ in range(3):
        yard.throw("north", True, 0.5)
        yard.run(0.01)
    assert yard.violations == []
    yard.throw("north", True, 0.502)
    assert yard.violations == ["coil"]
