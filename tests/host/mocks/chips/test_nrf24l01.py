"""The chip model, judged by an independent driver: circuitpython-nrf24l01's `rf24`."""

import pytest

from lineside_host.mocks import NRF24L01

ADDRESS = b"1Node"


@pytest.fixture
def make_radio(make_board, air, scheduler):
    def make():
        board = make_board(FIRMWARE="circuitpython")
        chip = NRF24L01(air, board, sck=2, mosi=3, miso=4, csn=5, ce=6)
        scheduler.run(0.1)
        pins, busio, digitalio = map(board.import_module, ["board", "busio", "digitalio"])
        radio = board.import_module("circuitpython_nrf24l01.rf24").RF24(
            busio.SPI(pins.GP2, pins.GP3, pins.GP4),
            digitalio.DigitalInOut(pins.GP5),
            digitalio.DigitalInOut(pins.GP6),
        )
        radio.chip = chip
        scheduler.run(0.005)
        return radio

    return make


@pytest.fixture
def pair(make_radio, scheduler):
    sender, receiver = make_radio(), make_radio()
    sender.open_tx_pipe(ADDRESS)
    sender.listen = False
    receiver.open_rx_pipe(1, ADDRESS)
    receiver.listen = True
    scheduler.run(0.002)  # Powering up takes 1.5 ms, which this driver does not wait for.
    return sender, receiver


def test_payloads_of_any_length_arrive_on_their_pipe(pair):
    sender, receiver = pair
    assert sender.is_plus_variant
    for size in (1, 9, 32):
        assert sender.send(bytes(range(size)))
        assert receiver.available() and receiver.pipe == 1
        assert receiver.read() == bytes(range(size))
    assert not receiver.available()


def test_higher_pipes_share_the_upper_bytes_of_pipe_one(pair):
    sender, receiver = pair
    receiver.open_rx_pipe(4, b"4Node")
    sender.open_tx_pipe(b"4Node")
    assert sender.send(b"x")
    assert receiver.available() and receiver.pipe == 4


def test_replies_ride_on_acknowledgements_in_order(pair):
    sender, receiver = pair
    sender.ack = receiver.ack = True
    assert [receiver.load_ack(bytes([n]), 1) for n in range(3)] == [True] * 3
    assert receiver.fifo(about_tx=True, check_empty=False)
    assert sender.send(b"a") == b"\x00"
    assert receiver.update() and not receiver.irq_ds
    assert sender.send(b"b") == b"\x01"
    assert receiver.update() and receiver.irq_ds


def test_a_full_receiver_does_not_acknowledge(pair, scheduler):
    sender, receiver = pair
    assert [sender.send(bytes([n])) for n in range(4)] == [True, True, True, False]
    assert sender.last_tx_arc == 15
    assert receiver.read() == b"\x00"
    sender.resend()
    scheduler.run(0.002)
    assert [receiver.read() for _ in range(4)] == [b"\x01", b"\x02", b"\x03", None]


@pytest.mark.parametrize(
    ("setting", "value"), [("channel", 5), ("data_rate", 2), ("crc", 1), ("power", False)]
)
def test_a_receiver_set_differently_hears_nothing(pair, setting, value):
    sender, receiver = pair
    setattr(receiver, setting, value)
    assert not sender.send(b"x")
    assert not receiver.available()


def test_a_static_length_must_match(pair):
    sender, receiver = pair
    sender.dynamic_payloads = receiver.dynamic_payloads = False
    sender.payload_length, receiver.payload_length = 8, 9
    assert not sender.send(b"x")
    receiver.payload_length = 8
    assert sender.send(b"x")


def test_a_packet_that_wants_no_acknowledgement_succeeds_unheard(pair, air):
    air.lose = lambda sender, receiver: True
    assert pair[0].send(b"x", ask_no_ack=True)


def test_a_short_retry_delay_cuts_off_a_long_reply(pair):
    sender, receiver = pair
    sender.ack = receiver.ack = True
    sender.ard = 250
    receiver.load_ack(bytes(6), 1)
    assert not sender.send(b"x")
    assert receiver.read() == b"x" and not receiver.available()


@pytest.mark.parametrize(("rate", "packet_us", "ack_us"), [(250, 1316, 292), (1, 329, 73)])
def test_an_exchange_takes_the_datasheets_time(pair, scheduler, rate, packet_us, ack_us):
    sender, receiver = pair
    sender.data_rate = receiver.data_rate = rate
    sender.write(bytes(32))
    scheduler.run_until(scheduler.now_us + 130 + packet_us + 130 + ack_us - 1)
    assert sender.update() and not sender.irq_ds
    scheduler.run_until(scheduler.now_us + 1)
    assert sender.update() and sender.irq_ds


def test_registers_outlive_a_reset_but_not_a_power_cut(make_radio):
    chip = make_radio().chip
    chip.board.reset()
    assert chip.registers[5] == 76
    chip.board.power_off()
    assert chip.registers[5] == 2
