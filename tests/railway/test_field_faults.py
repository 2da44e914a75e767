"""Faults that users of other model-railway systems have reported. Each names its report."""

import pytest

from lineside_host.proof.verdict import judge
from tests.railway.runs import (
    all_move,
    at_rest,
    edited,
    obey,
    pieces,
    problems,
    railway,
    running,
)


def cruising(sim):
    assert sim.run_until(lambda: sim.trains["grey"].speed_mm_s > 175, 20)


def test_trains_stop_when_the_supervisor_goes_silent():
    """DCC-EX/CommandStation-EX 420 and 97."""
    with running() as sim:
        cruising(sim)
        sim.boards["supervisor"].power_off()
        assert sim.run_until(lambda: at_rest(sim), 4.5)


def test_a_frozen_supervisor_is_rebooted_by_its_watchdog():
    """The same reports."""
    with running() as sim:
        cruising(sim)
        sim.inject("frozen_supervisor")
        sim.run(3)
        assert sim.boards["supervisor"].watchdog.bites == 1 and all_move(sim, 50)


def test_the_motor_stops_when_the_program_ends():
    """pybricks/support 226."""
    with running() as sim:
        cruising(sim)
        sim.boards["grey"].interrupt()
        sim.run(0.05)
        assert not sim.trains["grey"].drivetrain.effort
        assert sim.run_until(lambda: sim.trains["grey"].speed_mm_s == 0, 2)


def test_a_train_longer_than_its_passing_track_is_refused():
    """JMRI/JMRI 7185."""
    long = ("length = 320\ntop_speed = 200", "length = 1500\ntop_speed = 200")
    verdict = judge(edited("passing-loop", long))
    assert verdict.verdict == "refused"
    assert verdict.problems[0].startswith("A train too long: grey")


def test_a_dwelling_train_holds_only_its_own_section():
    """JMRI/JMRI 10059."""
    with running(starts={"black": ("station", 520), "grey": ("passing", 330)}) as sim:
        black = sim.trains["black"]
        assert sim.run_until(lambda: black.head[1] > 1170 and black.speed_mm_s == 0, 20)
        sim.run(5)
        sections = sim.ask("status")["status"]["sections"]
        assert [each["name"] for each in sections if each["owner"] == "black"] == ["station"]


def test_each_piece_has_one_owner_at_every_step():
    """Novakasa/brickrail 57."""
    with running("club", None, seed=2) as sim:
        trains = sim.boards["supervisor"].program.railway.trains
        seen = set()
        for _ in range(2500):
            sim.run(0.01)
            held = [span.piece for train in trains for span in train.path.spans]
            assert len(held) == len(set(held))
            seen |= set(held)
        assert len(seen) > 6


def test_a_sensor_going_quiet_frees_no_track():
    """traintastic/traintastic 117."""
    with running(starts={"black": ("line", 1650), "grey": ("passing", 330)}, local=True) as sim:
        obey(sim, "drive black 0")
        sim.run(3)
        for expander in (
            sim.boards["supervisor"]
            .i2c(*(sim.layout.supervisor.pins[name] for name in ("i2c_sda", "i2c_scl")))
            .chips.values()
        ):
            for bit in range(8):
                expander.drive(bit, 1)
        sim.run(3)
        assert sim.ask("status")["status"]["covered"] == []
        assert "occupied" in sim.ask("route passing line")["error"]


def test_flickering_sensors_teach_no_wild_calibration():
    """JMRI/JMRI 9390."""
    with running() as sim:
        for index in range(400):
            sim.inject("false_blip", f"S{index * 5 % 12 + 1}", duration_s=0.018)
            sim.run(0.15)
        for train in sim.boards["supervisor"].program.railway.trains:
            slip = sim.trains[train.name].drivetrain.character.slip
            assert train.position.gain / 4096 == pytest.approx(slip / (1 - slip), abs=0.015)
    assert problems(sim) == ""


@pytest.mark.parametrize("end", ["interrupt", "reset"])
@pytest.mark.parametrize("coils", ['["GP8", "GP9"]', '["0x21:6", "0x21:7"]'])
def test_a_coil_pulse_ends_however_the_program_does(end, coils):
    """teddych/railcontrol 3. The referee is the judge of a coil left on."""
    with railway(edited("passing-loop", ('["GP8", "GP9"]', coils)), press_start=False) as sim:
        sim.run(2)
        supervisor = sim.boards["supervisor"]
        obey(sim, "throw south reverse")
        assert sim.run_until(lambda: supervisor.program._turnouts.coil, 0.1, 0.005)
        getattr(supervisor, end)()
        sim.run(3)
        assert sim.violations == []


def test_sensors_are_seen_with_every_interrupt_lost_and_outputs_on_their_expander():
    """xreef/PCF8574_library 1."""
    with running(edited("passing-loop", ('["GP8", "GP9"]', '["0x21:6", "0x21:7"]'))) as sim:
        sim.inject("lost_interrupt", share=1)
        obey(sim, "sensors on")
        assert sim.run_until(lambda: pieces(sim, "grey") == ["line"], 20)
        assert all_move(sim, 50, by_mm=1500)
        assert {"S9", "S10", "S11", "S12"} <= {e.data["name"] for e in sim.events("sensor")}
    assert problems(sim) == ""


def test_a_dead_locomotive_delays_only_the_trains_that_need_its_track():
    """Novakasa/brickrail 160."""
    with running() as sim:
        sim.inject("dead_locomotive", "black")
        assert sim.run_until(lambda: sim.trains["grey"].log.laps == 2, 110, 1)
        assert "black is missing" in problems(sim)
