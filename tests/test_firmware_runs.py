"""Whole runs that show the firmware to be the same, and in range, wherever it runs."""

from pathlib import Path

import pytest

from lineside_host.deploy.salt import unit
from lineside_host.layout.reader import load, parse
from lineside_host.sim.simulation import Simulation
from lineside_host.tools.salt.bench.rig import Rig
from lineside_host.tools.salt.bench.scenarios import start_on_rollers

PASSING_LOOP = Path(__file__).parents[1] / "layouts" / "passing-loop.toml"


def mixed_layout():
    """A CircuitPython supervisor, and one locomotive of each kind."""
    text = PASSING_LOOP.read_text("utf-8")
    return parse(text.replace('board = "pico"', 'board = "pico"\nfirmware = "circuitpython"', 2))


def run_railway(layout, runtime, trace):
    with Simulation(layout, seed=3, runtime=runtime) as simulation, simulation.tracing(trace):
        simulation.ask("hello")
        simulation.run(4)
        simulation.inject("brownout", "grey")
        simulation.run(4)
        assert not simulation.violations
        assert simulation.boards["grey"].boots == 2
        assert sum(train.distance_mm for train in simulation.trains.values()) > 100
        return simulation.messages


@pytest.mark.parametrize("make_layout", [lambda: load("passing-loop"), mixed_layout])
def test_a_seed_gives_the_same_railway_on_both_runtimes(micropython, tmp_path, make_layout):
    cpython, real = tmp_path / "cpython", tmp_path / "micropython"
    layout = make_layout()
    assert run_railway(layout, "cpython", cpython) == run_railway(layout, "micropython", real)
    assert cpython.read_text() == real.read_text()


def test_servos_lamps_and_a_crossing_work_alike_on_both_runtimes(micropython):
    def run(runtime):
        with Simulation(load("double-track"), runtime=runtime, record=True) as simulation:
            simulation.run(1.5)
            simulation.ask("servo fork 90")
            simulation.ask("start")
            simulation.run(4.5)
            simulation.ask("status")
            recording = simulation.recording()
            assert recording.crossings[0][-1].state == "closed" and recording.throws
            return simulation.messages, recording.signals, recording.crossings, recording.throws

    assert run("cpython") == run("micropython")


def run_salt(runtime):
    changes = []
    with Rig(unit.load(unit.EXAMPLE), key=bytes(32), runtime=runtime) as rig:
        for number in rig.board.chip.gpios:
            rig.board.pin(number).listen(
                lambda pin: changes.append((rig.now_s, pin.number, pin.output))
            )
        rig.expander.listen(lambda latch: changes.append((rig.now_s, latch)))
        start_on_rollers(rig)
        rig.train.speed_kmh = 50
        rig.run(2)
        assert rig.train.brake
        return changes, rig.board.console.messages


def test_a_seed_gives_the_same_salt_run_on_both_runtimes(micropython):
    assert run_salt("cpython") == run_salt("micropython")


def test_circuitpython_and_micropython_boards_run_one_railway():
    with Simulation(mixed_layout()) as simulation:
        firmwares = [board.firmware for board in simulation.boards.values()]
        assert sorted(firmwares) == ["circuitpython", "circuitpython", "micropython"]
        simulation.run(120)  # past the wrap of CircuitPython's clock
        assert not simulation.violations and not simulation.halted
        assert all(train.log.laps for train in simulation.trains.values())


def test_the_railway_keeps_its_integers_inside_31_bits(large_integers):
    with Simulation(load("passing-loop"), faults="harsh") as simulation:
        clock = simulation.boards["supervisor"].clock
        simulation.ask("hello")
        simulation.run(max(60, (clock.mask - clock.read_ms()) / 1000 + 2))  # past the wrap
        simulation.ask("status")
        assert all(train.distance_mm > 1000 for train in simulation.trains.values())
    assert large_integers == {}


def test_salt_keeps_its_integers_inside_31_bits(large_integers):
    run_salt("cpython")
    assert large_integers == {}
