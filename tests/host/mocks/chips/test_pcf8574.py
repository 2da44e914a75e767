import pytest

from lineside_host.mocks import PCF8574


@pytest.fixture
def chip(board, machine):
    machine.Pin(2, machine.Pin.IN, machine.Pin.PULL_UP)
    return PCF8574(board, 0x20, sda=0, scl=1, interrupt=2)


@pytest.fixture
def i2c(machine):
    return machine.I2C(0, sda=machine.Pin(0), scl=machine.Pin(1), freq=100_000)


def test_the_interrupt_clears_on_a_read_a_write_or_the_input_changing_back(board, chip, i2c):
    clears = [
        lambda: i2c.readfrom(0x20, 1),
        lambda: i2c.writeto(0x20, b"\xff"),
        lambda: chip.drive(2, None),
    ]
    for bit, clear in enumerate(clears):
        chip.drive(bit, 0)
        assert board.pin(2).level == 0
        clear()
        assert board.pin(2).level == 1


def test_a_pin_written_low_cannot_be_read_high(chip, i2c):
    i2c.writeto(0x20, b"\xfe")
    chip.drive(0, 1)
    assert i2c.readfrom(0x20, 1) == b"\xfe"


def test_a_lost_interrupt_still_shows_in_a_read(board, chip, i2c):
    chip.lose_interrupt = lambda: True
    chip.drive(7, 0)
    assert board.pin(2).level == 1
    assert i2c.readfrom(0x20, 1) == b"\x7f"


def test_a_bus_error_changes_nothing(chip, i2c):
    chip.fail = lambda: True
    with pytest.raises(OSError):
        i2c.writeto(0x20, b"\x00")
    assert chip.latch == 0xFF


def test_the_default_bus_speed_is_too_fast(chip, machine):
    with pytest.raises(OSError):
        machine.I2C(0, sda=machine.Pin(0), scl=machine.Pin(1)).readfrom(0x20, 1)


def test_outputs_outlive_a_reset_but_not_a_power_cut(board, chip, i2c):
    i2c.writeto(0x20, b"\x0f")
    board.reset()
    assert chip.latch == 0x0F
    board.power_off()
    assert chip.latch == 0xFF
