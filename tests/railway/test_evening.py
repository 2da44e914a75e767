"""An ordinary evening: switching off at the wall, leaving a train out, changing a number."""

from dataclasses import replace

import pytest

from lineside_host.compiler.config import board_config, render
from lineside_host.layout.reader import parse
from lineside_host.sim.faults.kinds import Fault
from tests.railway.runs import (
    QUICK,
    all_move,
    at_rest,
    edited,
    mode,
    obey,
    pieces,
    problems,
    railway,
    refusal,
    running,
    stays_still,
)

FIRMWARES = ("micropython", "circuitpython")
# Two trains that are alike, and follow each other round.
CIRCLE = """
[sections]
a = { from = "A", to = "B", length = 1500 }
b = { from = "B", to = "C", length = 1500 }
c = { from = "C", to = "D", length = 1500 }
d = { from = "D", to = "A", length = 1500 }
[sensors]
a1 = { section = "a", at = 200, pin = "0x20:0" }
a2 = { section = "a", at = 1200, pin = "0x20:1" }
b1 = { section = "b", at = 200, pin = "0x20:2" }
b2 = { section = "b", at = 1200, pin = "0x20:3" }
c1 = { section = "c", at = 200, pin = "0x20:4" }
c2 = { section = "c", at = 1200, pin = "0x20:5" }
d1 = { section = "d", at = 200, pin = "0x20:6" }
d2 = { section = "d", at = 1200, pin = "0x20:7" }
[trains.red]
length = 400
top_speed = 200
route = ["a", "b", "c", "d"]
[trains.blue]
length = 400
top_speed = 200
route = ["c", "d", "a", "b"]
"""
# What the first release left in flash after `block passing`, `restrict line 120` and `stop`.
RELEASED_FILE = bytes.fromhex("4c010f000102000000f9285b000cb0e5fa01004d835100")
RELEASED_NVM = bytes.fromhex(
    "4c010a000100000000b0e5fa01007d120a00 4c010f000100000000f9285b000cb0e5fa0100ce227700"
    "4c010f000102000000f9285b000cb0e5fa01004d835100"
)


def on(firmware):
    old = '[supervisor]\nboard = "pico"'
    return edited("passing-loop", (old, f'[supervisor]\nboard = "pico2"\nfirmware = "{firmware}"'))


def supervisor(sim):
    return sim.boards["supervisor"]


def await_boot(sim):
    """What was said before the boot no longer describes the railway."""
    sim.messages.clear()
    supervisor(sim).await_boot()
    sim.run(1)


def switch_off(sim):
    """Returns how to switch on again."""
    restore = sim.inject("power_cut", duration_s=float("inf"))

    def switch_on():
        restore()
        await_boot(sim)

    sim.run(2)
    return switch_on


def reboot(sim):
    sim.inject("supervisor_reboot")
    await_boot(sim)


def flash(sim, layout):
    """As `lineside flash` does: the program is interrupted, and its files are replaced."""
    supervisor(sim).interrupt()
    sim.run(8)
    supervisor(sim).sources["lineside_config"] = render(board_config(layout, "supervisor"))
    supervisor(sim).restart()
    await_boot(sim)


def hold_button(sim, seconds):
    button = supervisor(sim).pin(sim.layout.supervisor.pins["button"])
    button.drive(0)
    sim.run(seconds)
    button.drive(None)
    sim.run(0.2)


def assert_runs_on(sim):
    assert sim.run_until(lambda: mode(sim) == "running" or problems(sim), 60, 0.1)
    assert problems(sim) == ""
    assert all_move(sim, 90), problems(sim)


def start_and_run_on(sim):
    obey(sim, "start")
    assert_runs_on(sim)


def await_halt(sim):
    assert sim.run_until(lambda: problems(sim), 60, 0.2), mode(sim)
    assert stays_still(sim, 2)
    return problems(sim)


def runs_alone(sim, name):
    train = sim.trains[name]
    goal_mm = train.distance_mm + 1500
    return sim.run_until(lambda: train.distance_mm > goal_mm, 40, 0.5)


def stand_in_starting_places(sim):
    for name, (section, at_mm) in QUICK.items():
        sim.inject("moved_train", name, place=f"{section}:{at_mm}")
    sim.run(1.5)


# Switching off at the wall


def test_switched_off_with_a_train_on_a_turnout_the_railway_runs_on():
    with running() as sim:
        assert sim.run_until(lambda: "south" in pieces(sim, "grey"), 60, 0.1)
        switch_off(sim)()
        assert stays_still(sim, 1)
        start_and_run_on(sim)


@pytest.mark.parametrize("after_s", [1, 6, 14])
def test_a_lone_train_runs_on_after_a_power_cut(after_s):
    with running("oval", {"red": ("main", 1400)}) as sim:
        sim.run(after_s)
        switch_off(sim)()
        start_and_run_on(sim)


def test_with_autostart_nobody_need_press_anything_after_a_power_cut():
    with running(replace(edited("passing-loop"), autostart=True)) as sim:
        sim.run(5)
        switch_off(sim)()
        assert_runs_on(sim)


def test_a_train_off_its_route_is_taken_up_where_it_stands():
    starts = {"black": ("line", 1850), "grey": ("passing", 330)}
    with running(starts=starts, local=True) as sim:
        obey(sim, "stop")
        assert stays_still(sim, 0.5)
        sim.inject("missing_train", "grey")
        obey(sim, "withdraw grey", "start", "route line passing")
        while pieces(sim, "black") != ["passing"]:
            assert sim.now_s < 60
            obey(sim, "drive black 200")
            sim.run(0.5)
        switch_off(sim)()
        obey(sim, "start")
        assert sim.run_until(lambda: mode(sim) == "running", 30, 0.1), problems(sim)
        assert [event.data["text"] for event in sim.events("found")] == ["black is in passing"]
        obey(sim, "route passing line", "local off")
        assert sim.run_until(lambda: "station" in pieces(sim, "black"), 60, 0.5)


def cut_during(sim, monkeypatch, operation):
    """Cut the power half a millisecond into the flash's next "program" or "erase"."""
    board, cuts = supervisor(sim), []
    real = getattr(board.flash, operation)

    def cut():
        cuts.append(sim.inject("power_cut", duration_s=2))

    def begin(*arguments):
        monkeypatch.undo()
        board.scheduler.after(500, cut)
        real(*arguments)

    monkeypatch.setattr(board.flash, operation, begin)
    return cuts


@pytest.mark.parametrize("firmware", FIRMWARES)
def test_a_power_cut_in_mid_write_loses_no_train(firmware, monkeypatch):
    with running(on(firmware)) as sim:
        sim.run(1)
        cuts = cut_during(sim, monkeypatch, "program")
        assert sim.run_until(lambda: cuts, 30)
        sim.run(2.1)
        await_boot(sim)
        start_and_run_on(sim)


@pytest.mark.parametrize("firmware", FIRMWARES)
def test_after_a_power_cut_in_mid_erase_one_press_moves_no_train_that_is_forgotten(
    firmware, monkeypatch
):
    """CircuitPython erases its only sector, and so remembers nothing."""
    with running(on(firmware)) as sim:
        assert sim.run_until(lambda: "south" in pieces(sim, "grey"), 60, 0.1)
        obey(sim, "stop")
        cuts = cut_during(sim, monkeypatch, "erase")
        for speed_mm_s in range(1000):
            if cuts:
                break
            sim.command(f"restrict line {300 + speed_mm_s % 2 * 10}")
            sim.run(0.03)
        assert cuts
        sim.run(2.1)
        await_boot(sim)
        if firmware == "micropython":
            start_and_run_on(sim)
        else:
            sim.press_button()
            assert stays_still(sim, 3)
            assert sim.events("confirm")


def test_what_was_learnt_outlives_a_power_cut():
    built = edited("oval", ("at = 1500", "at = 1560"), ("length = 400", "length = 480"))
    with running("oval", {"red": ("main", 1400)}, as_built=built) as sim:
        assert sim.run_until(lambda: "stretch" in [notice.kind for notice in sim.notices], 120, 1)
        obey(sim, "stop")
        sim.run(22)  # news is saved every 20 s
        before = sim.ask("survey")["survey"]
        switch_off(sim)()
        after = sim.ask("survey")["survey"]
        assert len(before["stretches"]) == 3
        assert after["stretches"] == before["stretches"]
        assert after["trains"][0]["seen_mm"] == pytest.approx(480, abs=15)
        gains = [survey["trains"][0]["mm_per_1000_counted"] for survey in (before, after)]
        assert gains[1] == pytest.approx(gains[0], abs=1)


# Trains that are moved while the power is off


@pytest.mark.parametrize(
    "hand", [{"place": "line:1100"}, {"place": "line:1800"}, {"turned": True}], ids=str
)
def test_a_train_that_was_moved_or_turned_is_caught_and_reported(hand):
    with running(local=True) as sim:  # so that no route is set
        switch_on = switch_off(sim)
        sim.inject("moved_train", "black", **hand)
        switch_on()
        obey(sim, "start")
        text = await_halt(sim)
        assert "`moved`" in text
        assert "grey" not in text


def test_two_trains_that_have_changed_places_are_caught_and_reported():
    with running(parse(CIRCLE), {"red": ("a", 1100), "blue": ("c", 1100)}) as sim:
        assert sim.run_until(lambda: pieces(sim, "red") == ["b"], 30, 0.1)
        obey(sim, "stop")
        assert stays_still(sim, 1)
        switch_on = switch_off(sim)
        red, blue = ("{}:{:.0f}".format(*train.head) for train in sim.trains.values())
        sim.inject("missing_train", "blue")
        sim.inject("moved_train", "red", place=blue)
        sim.inject("moved_train", "blue", place=red)
        switch_on()
        obey(sim, "start")
        assert "`moved`" in await_halt(sim)


@pytest.mark.parametrize("by_button", [False, True])
def test_trains_are_looked_for_afresh_once_the_operator_says_that_they_were_moved(by_button):
    with running() as sim:
        assert sim.run_until(lambda: pieces(sim, "grey") == ["line"], 60, 0.1)
        assert "stop the railway first" in refusal(sim, "moved")
        switch_on = switch_off(sim)
        stand_in_starting_places(sim)
        switch_on()
        if by_button:
            hold_button(sim, 6.2)
        else:
            obey(sim, "moved")
        assert stays_still(sim, 1)
        switch_off(sim)()
        sim.press_button()
        assert_runs_on(sim)


def test_one_press_does_not_start_trains_that_nothing_is_known_of():
    with railway(press_start=False) as sim:
        for _ in range(2):
            sim.press_button(confirm=False)
            assert stays_still(sim, 11)
        assert len(sim.events("confirm")) == 2
        sim.press_button(confirm=False)
        sim.run(1)
        sim.press_button(confirm=False)
        assert sim.run_until(lambda: mode(sim) == "running", 30, 0.1)


# Leaving something out


def test_the_rest_run_without_a_withdrawn_train_until_it_is_reinstated():
    with railway(faults=[Fault("missing_train", "grey")]) as sim:
        assert "`withdraw grey`" in await_halt(sim)
        obey(sim, "withdraw grey", "start")
        assert runs_alone(sim, "black")
        switch_off(sim)()
        obey(sim, "start")
        assert runs_alone(sim, "black")
        assert "stop the railway first" in refusal(sim, "reinstate grey")
        obey(sim, "stop")
        sim.inject("moved_train", "grey", place="passing:330")
        sim.run(1.5)
        obey(sim, "reinstate grey")
        sim.run(0.1)
        reboot(sim)
        start_and_run_on(sim)


def test_a_silent_train_keeps_its_track_until_the_operator_withdraws_it():
    with running() as sim:
        assert sim.run_until(lambda: pieces(sim, "grey") == ["line"], 60, 0.1)
        sim.inject("dead_locomotive", "grey")
        assert not runs_alone(sim, "black")
        switch_off(sim)()
        obey(sim, "start")
        assert not runs_alone(sim, "black")
        assert "grey is missing" in problems(sim)
        sim.inject("missing_train", "grey")
        obey(sim, "withdraw grey")
        assert runs_alone(sim, "black")


def test_a_sensor_stays_ignored_through_a_power_cut_until_it_is_trusted_again():
    with running() as sim:
        obey(sim, "ignore S10 on")
        sim.inject("obstacle", "S10")
        sim.run(0.1)
        switch_off(sim)()
        start_and_run_on(sim)
        obey(sim, "ignore S10 off")
        assert sim.run_until(lambda: mode(sim) == "unsafe", 30, 0.1)
        assert "S10" in problems(sim)


# A stop


@pytest.mark.parametrize("unplugged", [False, True])
def test_a_stop_outlives_a_reboot_at_any_moment_after_it_was_acted_on(unplugged):
    with running() as sim:
        if unplugged:
            sim.inject("usb_unplugged", "supervisor")
        lost_ms = []
        for delay_ms in (0, 3, 6, 10, 15, 20, 30, 50, 100):
            assert sim.run_until(lambda: not at_rest(sim), 30)
            sim.run(0.5)
            state = supervisor(sim).program.railway
            sim.press_button()
            assert sim.run_until(lambda link=state.trains[0].link: link.emergency, 1, 0.001)
            sim.run(delay_ms / 1000)
            reboot(sim)
            if stays_still(sim, 1) and supervisor(sim).program.railway.trains[0].link.emergency:
                sim.press_button()
            else:
                lost_ms.append(delay_ms)
        assert lost_ms == []


# Flashing the supervisor


def test_after_a_dwell_is_edited_and_flashed_the_railway_carries_on():
    with running("oval", {"red": ("main", 1400)}) as sim:
        sim.run(8)
        flash(sim, edited("oval", ("dwell = 4", "dwell = 1")))
        flashed_s = sim.now_s
        assert_runs_on(sim)
        sim.run(25)
        halts = sim.trains["red"].log.halts
        dwells_s = [halt.until - halt.t for halt in halts if halt.until and halt.t > flashed_s]
        assert dwells_s
        assert all(1 <= dwell_s < 2 for dwell_s in dwells_s)


def test_after_a_length_is_corrected_and_flashed_the_trains_are_found_where_they_were():
    written = edited("passing-loop", ("length = 2266", "length = 2290"))
    with running(written, as_built=edited("passing-loop")) as sim:
        assert sim.run_until(lambda: "south" in pieces(sim, "grey"), 60, 0.1)
        flash(sim, edited("passing-loop"))
        assert_runs_on(sim)


def test_after_the_track_is_changed_and_flashed_the_operator_is_asked_to_say_moved():
    with running() as sim:
        sim.run(3)
        flash(sim, edited("passing-loop", ("S12 = ", "S13 = ")))
        assert "`moved`" in await_halt(sim)
        stand_in_starting_places(sim)
        obey(sim, "moved")
        sim.messages.clear()
        start_and_run_on(sim)


@pytest.mark.parametrize("firmware", FIRMWARES)
def test_the_orders_that_the_first_release_saved_are_still_in_force(firmware):
    with railway(on(firmware), press_start=False) as sim:
        if firmware == "micropython":
            supervisor(sim).flash.files["lineside.dat"] = RELEASED_FILE
        else:
            supervisor(sim).flash.nvm[: len(RELEASED_NVM)] = RELEASED_NVM
        status = sim.ask("status")["status"]
        sections = {section["name"]: section for section in status["sections"]}
        assert status["mode"] == "stopped"
        assert sections["passing"]["blocked"]
        assert supervisor(sim).program.railway.interlocking.restriction_mm_s(0) == 120
        assert "error" in sim.ask("start")  # it never saved where the trains were
        obey(sim, "start")
        assert sim.run_until(lambda: mode(sim) == "running", 30, 0.1), problems(sim)
