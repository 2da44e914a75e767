"""The wires between boards and the railway, worked by hand on boards that run no firmware."""

import pytest

from lineside_host.layout.reader import parse
from lineside_host.sim.simulation import Simulation

LAYOUT = parse("""
[sections]
line = { from = "A", to = "B", length = 2000 }
main = { from = "C", to = "E", length = 1500 }
loop = { from = "D", to = "F", length = 1500 }
[turnouts.coiled]
toe = "A"
normal = "E"
reverse = "F"
length = 200
coils = ["0x38:0", "0x38:1"]
feedback = ["0x20:6", "0x20:7"]
[turnouts]
held = { toe = "B", normal = "C", reverse = "D", length = 200, relay = "0x38:2" }
[sensors]
low = { section = "main", at = 1000, pin = "0x20:0" }
high = { section = "line", at = 1000, pin = 6, active_low = false }
[trains.red]
length = 150
top_speed = 200
route = ["main", "line"]
""")
IDLE = "import time\nwhile True: time.sleep_ms(1000)"
PINS, RED_PINS = LAYOUT.supervisor.pins, LAYOUT.trains[0].board.pins


@pytest.fixture
def sim():
    with Simulation(LAYOUT, starts={"red": ("main", 900)}, sources={"main": IDLE}) as simulation:
        simulation.run(1.1)
        yield simulation


def expander(sim, address):
    return sim.boards["supervisor"].i2c(PINS["i2c_sda"], PINS["i2c_scl"]).chips[address]


def drive(sim, duty=0.4):
    for line, level in (("standby", 1), ("in1", 1), ("in2", 0)):
        sim.boards["red"].pin(RED_PINS[f"motor_{line}"]).set_output(level)
    sim.boards["red"].pin(RED_PINS["motor_pwm"]).set_duty(duty)


def encoder_states(sim, seconds):
    a, b = (sim.boards["red"].pin(RED_PINS[f"encoder_{line}"]) for line in "ab")
    states = []
    a.on_edge = b.on_edge = lambda _level: states.append(f"{a.level}{b.level}")
    sim.run(seconds)
    return " ".join(states)


def test_a_coil_on_an_expander_needs_the_power_switch_and_a_reboot_drops_it(sim):
    blades = sim.turnouts["coiled"]
    was = blades.position
    expander(sim, 0x38).i2c_write(bytes([0xFD if was == "normal" else 0xFE]))
    sim.run(1)
    assert blades.position == was
    sim.boards["supervisor"].pin(PINS["coil_power"]).set_output(1)
    sim.run(0.1)
    assert expander(sim, 0x20).levels >> 6 == 0b11
    sim.inject("supervisor_reboot")
    sim.run(1)
    assert expander(sim, 0x20).levels >> 6 == (0b01 if was == "normal" else 0b10)
    assert not sim.violations


def test_a_relay_on_an_expander_outlives_a_reboot_but_not_a_power_cut(sim):
    expander(sim, 0x38).i2c_write(b"\xfb")
    sim.inject("supervisor_reboot")
    sim.run(2)
    assert sim.turnouts["held"].position == "reverse"
    sim.inject("power_cut", duration_s=1)
    sim.run(2)
    assert sim.turnouts["held"].position == "normal"


def test_sensors_reach_their_pins_with_their_polarity(sim):
    def levels():
        return expander(sim, 0x20).levels & 1, sim.boards["supervisor"].pin(6).level

    assert levels() == (1, 0)
    sim.inject("obstacle", "low", 1)
    sim.inject("obstacle", "high", 1)
    sim.run(0.5)
    assert levels() == (0, 1)
    sim.run(1)
    sim.inject("false_blip", "high")
    assert levels() == (1, 1)
    sim.run(0.021)
    assert levels() == (1, 0)


@pytest.mark.parametrize(("fault", "seen"), [(None, True), ("missed_sensor", False)])
def test_a_missed_pass_is_never_reported(sim, fault, seen):
    if fault:
        sim.inject(fault, "low", share=1)
    drive(sim)
    assert sim.run_until(lambda: not expander(sim, 0x20).levels & 1, 5) == seen
    assert [each.sensor for each in sim.trains["red"].log.passes] == ["low"]


@pytest.mark.parametrize(
    ("fault", "cycle", "way"),
    [
        (None, "00 10 11 01", 1),
        ("encoder_backwards", "00 01 11 10", 1),
        ("motor_backwards", "00 01 11 10", -1),
        ("wrong_way", "00 10 11 01", -1),
        ("dead_encoder", "", 1),
    ],
)
def test_the_motor_and_the_encoder_go_the_way_that_they_are_wired(sim, fault, cycle, way):
    if fault:
        sim.inject(fault, "red")
    drive(sim)
    states = encoder_states(sim, 1)
    assert cycle in states if cycle else not states
    assert way * (sim.trains["red"].on[0][1] - 750) > 20


def test_a_brownout_lets_the_train_coast_and_overlapping_ones_end_with_the_last(sim):
    drive(sim)
    sim.run(1)
    sim.inject("brownout", "red", 1)
    revive = sim.inject("dead_locomotive", "red")
    assert sim.trains["red"].drivetrain.effort is None
    sim.run(3)
    assert (sim.trains["red"].speed_mm_s, sim.boards["red"].powered) == (0, False)
    revive()
    revive()
    assert sim.run_until(lambda: sim.boards["red"].boots == 2, 1.1)


def test_a_stalled_train_moves_only_once_freed(sim):
    sim.inject("stalled_train", "red", 2)
    drive(sim)
    sim.run(1.9)
    assert sim.trains["red"].distance_mm == 0
    sim.run(1)
    assert sim.trains["red"].distance_mm > 10


def test_a_missing_train_leaves_its_sensor_and_the_air(sim):
    drive(sim)
    assert sim.run_until(lambda: not expander(sim, 0x20).levels & 1, 5)
    sim.inject("missing_train", "red")
    sim.run(1)
    assert expander(sim, 0x20).levels & 1
    assert (sim.trains["red"].on, sim.boards["red"].powered) == ((), False)


def test_a_railway_that_does_nothing_never_ran(sim):
    assert sim.halted is None
    sim.run(10)
    assert "never ran" in sim.halted


def test_a_crash_of_the_firmware_is_reported():
    with Simulation(LAYOUT, sources={"main": "1 // 0"}) as sim:
        sim.run(1.1)
        assert "ZeroDivisionError" in sim.halted


def test_an_unknown_fault_or_target_is_refused(sim):
    with pytest.raises(ValueError, match="brownout"):
        sim.inject("brown_out")
    with pytest.raises(ValueError, match="red"):
        sim.inject("brownout", "blue")
