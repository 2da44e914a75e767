"""Both ports, on each kind of chip, keep the promises of `lineside.port.api`."""

import pytest

from lineside.drivers.pcf8574 import PCF8574 as Driver
from lineside_host.mocks import PCF8574
from tests.lib.programs import open_port

FORWARD = [(0, 1), (1, 1), (0, 0), (1, 0)]  # (channel, level): A leads B


@pytest.fixture(
    params=[("pico_w", "micropython"), ("esp32", "micropython"), ("pico2_w", "circuitpython")],
    ids="-".join,
)
def board(make_board, request):
    return make_board(BOARD=request.param[0], FIRMWARE=request.param[1])


@pytest.fixture
def port(board):
    return open_port(board)


def test_an_input_is_pulled_up(board, port):
    sensor = port.input(13)
    assert sensor.get() == 1
    board.pin(13).drive(0)
    assert sensor.get() == 0


def test_an_encoder_counts_four_edges_up_when_a_leads_and_wraps(board, port):
    pins = [board.pin(18), board.pin(19)]
    for pin in pins:
        pin.drive(0)
    encoder = port.encoder(18, 19)
    for channel, level in FORWARD * 2:
        pins[channel].drive(level)
    assert encoder.count() == 8
    for channel, level in FORWARD * 3:
        pins[1 - channel].drive(level)
    assert encoder.count() == 0x10000 - 4


def test_a_counter_counts_rising_edges(board, port):
    counter = port.counter(19)
    for level in [0, 1] * 5 + [0]:
        board.pin(19).drive(level)
    assert counter.count() == 5


def test_an_alert_holds_until_the_expander_is_read(board, port):
    chip = PCF8574(board, 0x20, sda=16, scl=17, interrupt=18)
    expander, alert = Driver(port.i2c_device(16, 17, 0x20)), port.alert(18)
    assert not alert.take()
    chip.drive(3, 0)
    assert alert.take() and alert.take()
    assert expander.read() == 0xF7
    assert not alert.take()
    expander.write(0x7F)
    assert chip.latch == 0x7F


def test_a_missing_expander_is_a_bus_error_and_not_a_crash(port):
    expander = Driver(port.i2c_device(16, 17, 0x20))
    with pytest.raises(OSError):
        expander.read()
    with pytest.raises(OSError):
        expander.write(0xFF)


@pytest.mark.parametrize("at_boot", [False, True])
def test_a_bus_that_a_chip_holds_low_is_clocked_free(board, port, scheduler, at_boot):
    chip, wires = PCF8574(board, 0x20, sda=16, scl=17), board.i2c(16, 17)
    if at_boot:
        wires.jam()
    expander, began_us = Driver(port.i2c_device(16, 17, 0x20)), scheduler.now_us
    chip.drive(3, 0)
    assert expander.read() == 0xF7
    wires.jam()
    assert expander.read() == 0xF7
    wires.jam()
    expander.write(0x7F)
    assert chip.latch == 0x7F
    assert scheduler.now_us - began_us < 1000


@pytest.mark.parametrize("at_boot", [False, True])
def test_a_shorted_bus_fails_at_once_and_works_when_the_short_ends(board, port, scheduler, at_boot):
    chip, wires = PCF8574(board, 0x20, sda=16, scl=17), board.i2c(16, 17)
    if at_boot:
        wires.jam(shorted=True)
    expander, began_us = Driver(port.i2c_device(16, 17, 0x20)), scheduler.now_us
    for transfer in [expander.read, lambda: expander.write(0x7F)]:
        wires.jam(shorted=True)
        with pytest.raises(OSError):
            transfer()
        wires.jam()
        assert expander.read() == 0xFF
    assert scheduler.now_us - began_us < 2000
    for bit in range(8):
        chip.drive(bit, 0)
    assert expander.read() == 0


def test_a_uart_never_waits_and_loses_nothing(board, port, scheduler):
    far_end, uart = board.uart(16, 17), port.uart(16, 17, 9600)
    data, sent, heard, buffer = bytes(range(256)) * 6, 0, b"", bytearray(64)
    far_end.send(data)
    for _ in range(200):
        before_us = scheduler.now_us
        sent += uart.write(data[sent:])
        size = uart.readinto(buffer)
        heard += buffer[:size]
        assert scheduler.now_us == before_us
        scheduler.run(0.01)
    assert heard == data and far_end.read() == data


def test_a_listener_serves_the_newest_client_and_outlives_it(board, port, scheduler):
    board.wifi.networks["shed"] = "secret"
    listener, buffer = port.listener("shed", "secret", 10001), bytearray(8)
    scheduler.run(3)
    assert listener.address() == board.wifi.ADDRESS
    assert listener.write(b"lost") == 4

    def hear():
        scheduler.run(0.3)
        return b"".join(bytes(buffer[: listener.readinto(buffer)]) for _ in range(3))

    first = board.wifi.connect(10001)
    first.send(b"one")
    assert hear() == b"one"
    second = board.wifi.connect(10001)
    second.send(b"two")
    assert hear() == b"two" and not first.open
    listener.write(b"reply")
    assert second.read() == b"reply"
    second.close()
    assert hear() == b""
    board.wifi.connect(10001).send(b"three")
    assert hear() == b"three"


def test_a_wrong_password_leaves_a_quiet_listener(board, port, scheduler):
    board.wifi.networks["shed"] = "secret"
    listener = port.listener("shed", "wrong", 10001)
    scheduler.run(30)
    assert listener.readinto(bytearray(8)) == 0 and listener.address() is None


@pytest.mark.parametrize("firmware", ["micropython", "circuitpython"])
def test_a_board_without_wifi_has_no_listener(make_board, firmware):
    assert open_port(make_board(FIRMWARE=firmware)).listener("shed", "secret", 10001) is None


def test_random_bits_differ_from_boot_to_boot(board, scheduler):
    drawn = set()
    for _ in range(4):
        drawn.add(open_port(board).random16())
        board.reset()
        scheduler.run(1.1)
    assert len(drawn) == 4
