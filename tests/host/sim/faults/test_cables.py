"""The USB cable and the I2C bus, on a whole railway."""

import pytest

from lineside_host.sim.faults.kinds import Fault
from tests.railway.runs import all_move, mode, railway, running, stays_still


def test_with_every_usb_cable_out_the_button_works_and_no_board_reboots():
    with running() as sim:
        ends = [sim.inject("usb_unplugged", board) for board in sim.boards]
        with pytest.raises(TimeoutError):
            sim.ask("status")
        for _stop_start_stop in range(3):
            sim.press_button()
            sim.run(3)
        assert stays_still(sim, 5)
        assert [board.boots for board in sim.boards.values()] == [1, 1, 1]
        for end in ends:
            end()
        assert sim.ask("status")["status"]["mode"] == mode(sim) == "stopped"


def test_a_railway_is_started_with_its_cable_out_from_the_first():
    with railway(faults=[Fault("usb_unplugged", "supervisor")]) as sim:
        assert all_move(sim, 30, by_mm=10)


def test_a_jammed_bus_is_freed_and_the_railway_runs_on():
    with running() as sim:
        for _ in range(5):
            sim.inject("i2c_jammed")
            sim.run(2)
        assert all_move(sim, 60) and mode(sim) == "running"
        assert not sim.notices and sim.boards["supervisor"].boots == 1
