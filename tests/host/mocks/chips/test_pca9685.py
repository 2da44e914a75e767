"""The PCA9685 model against its data sheet and Adafruit's driver, and our driver against it."""

import importlib.util
import random

import pytest

from lineside.drivers import pca9685
from lineside.drivers.buses import I2cDevice
from lineside_host.mocks import PCA9685


@pytest.fixture
def chip(board):
    return PCA9685(board, 0x40, sda=4, scl=5)


@pytest.fixture
def bus(machine, chip):
    return machine.I2C(0)


def write(bus, register, *data):
    bus.writeto_mem(0x40, register, bytes(data))


def test_it_wakes_up_asleep_at_200_hz_with_every_output_low(bus, chip):
    assert [bus.readfrom_mem(0x40, at, 1)[0] for at in (0, 1, 9, 0xFE)] == [0x11, 4, 0x10, 30]
    assert round(chip.hz) == 197 and not any(map(chip.duty, range(16)))


def test_the_rate_is_set_only_asleep_and_registers_follow_on_only_if_asked(bus, chip):
    write(bus, 0, 0x00)
    write(bus, 0xFE, 121)
    write(bus, 6, 0, 0, 0, 4)
    assert (round(chip.hz), chip.duty(0)) == (197, 0)
    write(bus, 0, 0x30)
    write(bus, 0xFE, 121)
    write(bus, 0, 0x20)
    write(bus, 6, 0, 0, 0, 4)
    assert (round(chip.hz), chip.duty(0)) == (50, 0.25)


def test_off_wins_over_on_and_a_pulse_may_wrap(bus, chip):
    write(bus, 0, 0x20)
    write(bus, 6, 0, 0x10, 0, 0x10, 0, 0x10, 0, 0, 0, 0x0C, 0, 0x04)
    assert [chip.duty(channel) for channel in range(3)] == [0, 1, 0.5]
    write(bus, 0xFD, 0x10)
    assert not any(map(chip.duty, range(16)))
    with pytest.raises(OSError):
        write(bus, 0x50, 0)


def test_a_sleep_stops_the_outputs_until_they_are_restarted(bus, chip):
    write(bus, 0, 0x20)
    write(bus, 6, 0, 0, 0, 4)
    write(bus, 0, 0x30)
    write(bus, 0, 0x20)
    assert (chip.duty(0), bus.readfrom_mem(0x40, 0, 1)) == (0, b"\xa0")
    write(bus, 0, 0xA0)
    assert (chip.duty(0), bus.readfrom_mem(0x40, 0, 1)) == (0.25, b"\x20")


@pytest.mark.parametrize("seed", range(20))
def test_the_driver_takes_over_a_chip_in_any_state_and_reads_back_what_it_wrote(bus, chip, seed):
    chance, driver = random.Random(seed), pca9685.PCA9685(I2cDevice(bus, 0x40))
    for _ in range(seed):
        write(bus, chance.choice([0, 0, 1, 6, 8, 9, 0xFE]), chance.randrange(256) & ~0x40)
    driver.start()
    counts = [chance.choice([0, 4096, chance.randrange(4096)]) for _ in range(16)]
    for channel, count in enumerate(counts):
        driver.write(channel, count)
    assert driver.is_running() and round(1e6 / chip.hz) == pca9685.PERIOD_US
    assert [4096 * chip.duty(i) for i in range(16)] == list(map(driver.read, range(16))) == counts
    chip.power_cycle()
    assert not driver.is_running()


@pytest.mark.skipif(not importlib.util.find_spec("adafruit_pca9685"), reason="it is not installed")
def test_adafruits_driver_sets_the_rate_and_the_pulses_and_reads_them_back(make_board):
    board = make_board(FIRMWARE="circuitpython")
    chip = PCA9685(board, 0x41, sda=4, scl=5)
    pins, busio, adafruit = map(board.import_module, ["board", "busio", "adafruit_pca9685"])
    driver = adafruit.PCA9685(busio.I2C(pins.GP5, pins.GP4), address=0x41)
    duties = [0, 0xFFFF, 0x8000, *range(0x0800, 0x2200, 0x0200)]
    for hz in (1000, 50):  # The second change puts it to sleep with its outputs running.
        driver.frequency = hz
        assert chip.hz == driver.frequency == pytest.approx(hz, rel=0.02)
        if hz == 1000:
            for channel, duty in enumerate(duties):
                driver.channels[channel].duty_cycle = duty
        assert [min(0xFFFF, 0x10000 * chip.duty(channel)) for channel in range(16)] == duties
        assert [driver.channels[channel].duty_cycle for channel in range(16)] == duties
