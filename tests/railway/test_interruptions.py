"""Orders and power failures that come at awkward moments."""

import pytest

from tests.railway.runs import (
    all_move,
    edited,
    mode,
    obey,
    pieces,
    problems,
    railway,
    refusal,
    running,
)


def with_relay(keys):
    return edited("passing-loop", ('coils = ["GP6", "GP7"]', f"relay = {keys}"))


def state(sim):
    return sim.boards["supervisor"].program.railway


def run_until_north_is_set_ahead_of_grey(sim):
    def is_set():
        north = state(sim).track.first_turnout
        ahead = any(s.piece == north and not s.occupied for s in state(sim).trains[1].path.spans)
        return ahead and sim.turnouts["north"].position == "reverse"

    assert sim.run_until(is_set, 90, 0.05)
    sim.run(0.3)


def test_a_relay_with_feedback_is_put_back_after_a_power_cut():
    with running(with_relay('"0x21:7", feedback = ["0x21:5", "0x21:6"]')) as sim:
        run_until_north_is_set_ahead_of_grey(sim)
        sim.inject("power_cut", duration_s=1)
        sim.run(5)
        obey(sim, "start")
        assert sim.run_until(lambda: pieces(sim, "grey") == ["passing"], 40, 0.2)
    assert problems(sim) == ""


def test_no_train_moves_until_a_slow_relay_turnout_is_back_after_a_reboot():
    with running(with_relay('"GP6", throw = 6')) as sim:
        run_until_north_is_set_ahead_of_grey(sim)
        sim.inject("supervisor_reboot")
        assert sim.run_until(lambda: pieces(sim, "grey") == ["passing"], 40, 0.2)


def test_an_expander_that_has_lost_power_is_given_its_outputs_again():
    with running(with_relay('"0x21:7"')) as sim:
        run_until_north_is_set_ahead_of_grey(sim)
        sim._world.trackside.expanders[0x21]._set_latch(0xFF)
        assert sim.run_until(lambda: pieces(sim, "grey") == ["passing"], 40, 0.2)


def test_a_withdrawn_train_that_comes_back_to_life_stops_the_railway():
    with running() as sim:
        assert sim.run_until(lambda: pieces(sim, "grey") == ["line"], 90, 0.1)
        sim.run(8)
        revive = sim.inject("dead_locomotive", "grey")
        sim.run(12)
        obey(sim, "withdraw grey")
        sim.run(0.5)
        revive()
        assert sim.run_until(lambda: mode(sim) == "stopped", 3)
    assert "grey may be standing on the line" in problems(sim)


def test_a_start_is_asked_for_twice_while_a_withdrawn_train_has_power():
    with running(starts={"black": ("station", 520), "grey": ("line", 1300)}) as sim:
        assert sim.run_until(lambda: pieces(sim, "grey") == ["passing"], 60, 0.1)
        assert sim.run_until(lambda: sim.trains["grey"].head[1] < 850, 20, 0.1)
        obey(sim, "stop")
        sim.run(1)
        obey(sim, "withdraw grey")
        sim.run(0.5)
        assert "again" in refusal(sim, "start")
        assert "grey is withdrawn, but has power" in sim.events("confirm")[-1].data["text"]
        assert mode(sim) == "stopped"
        obey(sim, "start")


@pytest.mark.parametrize("after_s", [0.5, 2])
def test_a_train_can_be_withdrawn_in_the_middle_of_its_search(after_s):
    with running() as sim:
        sim.run(5)
        sim.inject("power_cut", duration_s=1)
        sim.run(5)
        obey(sim, "start")
        grey = state(sim).trains[1]
        assert sim.run_until(lambda: state(sim).is_searching(grey), 20, 0.05)
        sim.run(after_s)
        sim.inject("missing_train", "grey")
        sim.run(2)
        obey(sim, "withdraw grey")
        from_mm = sim.trains["black"].distance_mm
        assert sim.run_until(lambda: sim.trains["black"].distance_mm > from_mm + 1500, 60, 0.2)


def test_a_train_may_be_put_down_on_a_sensor_before_the_supervisor_is_told():
    with running() as sim:
        obey(sim, "stop")
        sim.run(1)
        sim.inject("moved_train", "black", place="station:1300")
        sim.inject("moved_train", "grey", place="passing:1150")
        assert sim.run_until(lambda: mode(sim) == "unsafe", 3)
        obey(sim, "moved", "clear", "release", "start")
        assert all_move(sim, 90, by_mm=2000)


def test_ignoring_a_sensor_leaves_a_search_to_go_on():
    with railway() as sim:
        miss_no_more = sim.inject("missed_sensor", "S2", share=1)
        sim.run(3.5)
        assert sim.run_until(lambda: state(sim).trains[1].link.emergency, 60, 0.02)
        miss_no_more()
        obey(sim, "ignore S12 on")
        assert sim.run_until(lambda: mode(sim) == "running", 60, 0.2)


def test_a_train_that_is_cut_off_just_short_of_its_last_sensor_is_found():
    with running(starts=None, seed=3) as sim:
        grey = sim.trains["grey"]
        assert sim.run_until(lambda: grey.head[0] == "passing" and grey.head[1] < 290, 60, 0.02)
        sim.inject("power_cut", duration_s=1)
        sim.run(0.9)
        sim.inject("moved_train", "grey", place="passing:255")
        sim.run(4)
        obey(sim, "start")
        assert sim.run_until(lambda: mode(sim) == "running", 40, 0.2), problems(sim)
