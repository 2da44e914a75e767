import itertools

import pytest

from lineside.drivers import nrf24l01
from lineside.drivers.nrf24l01 import ACKED, FAILED, MAX_RETRIES, PENDING, STUCK
from lineside_host.mocks import NRF24L01
from tests.lib.programs import open_port

ONE, TWO, ALL = b"\x01rail", b"\x02rail", b"\xffrail"


class Station:
    """The driver on a board of its own, with the chip behind it."""

    def __init__(self, board, air, address, master, fitted=True):
        self.scheduler = air.scheduler
        if fitted:
            self.chip = NRF24L01(air, board, sck=2, mosi=3, miso=4, csn=5, ce=6)
            self.scheduler.run(0.1)
        self.port = port = open_port(board)
        device = port.spi_device(2, 3, 4, 5, nrf24l01.SPI_HZ)
        shared = None if master else ALL
        self.radio = nrf24l01.NRF24L01(device, port.output(6, 0), 76, -6, address, master, shared)
        self.settle()

    def settle(self):
        while not self.radio.ready(self.port.ticks_ms()):
            self.scheduler.run(0.01)
        self.scheduler.run(0.001)

    def send(self, address, payload, wait_s=0.008):
        self.radio.send(address, payload, self.port.ticks_ms())
        self.scheduler.run(wait_s)
        return self.radio.outcome(self.port.ticks_ms())

    def received(self):
        buffer = bytearray(32)
        return [bytes(buffer[:size]) for size in iter(lambda: self.radio.receive(buffer), 0)]


@pytest.fixture(params=["micropython", "circuitpython"])
def station(make_board, air, request):
    return lambda *how, **more: Station(make_board(FIRMWARE=request.param), air, *how, **more)


@pytest.fixture
def master(station):
    return station(ONE, True)


@pytest.fixture
def slave(station):
    return station(ONE, False)


def test_the_latest_reply_rides_on_the_acknowledgement(master, slave):
    for size in (1, 17, 32):
        slave.radio.reply(b"stale")
        slave.radio.reply(b"r" * size)
        assert master.send(ONE, b"q" * size, 0.001) == ACKED
        assert master.radio.retries == 0
        assert slave.received() == [b"q" * size] and master.received() == [b"r" * size]


def test_a_packet_is_pending_while_it_is_in_the_air(master, slave):
    assert master.send(ONE, bytes(32), 0.0004) == PENDING


def test_a_lost_acknowledgement_costs_a_retry_and_delivers_once(master, slave, air):
    losses = itertools.chain([False, True] * 2, itertools.repeat(False))
    air.lose = lambda sender, receiver: next(losses)
    slave.radio.reply(b"answer")
    assert master.send(ONE, b"question") == ACKED
    assert master.radio.retries == 2
    assert slave.received() == [b"question"] and master.received() == [b"answer"]


def test_a_dead_peer_fails_within_a_step_and_does_not_block_the_next(master, slave):
    assert master.send(TWO, bytes(32)) == FAILED
    assert master.radio.retries == MAX_RETRIES
    assert master.send(ONE, b"next") == ACKED
    assert slave.received() == [b"next"]


def test_every_slave_hears_the_shared_address_once(master, slave, station):
    other = station(TWO, False)
    master.send(ALL, b"halt")
    assert slave.received() == other.received() == [b"halt"]


def test_a_hung_radio_is_noticed_and_set_up_again(master, slave):
    master.chip.lock_up()
    assert master.send(ONE, b"lost", 0.03) == STUCK
    master.radio.setup()
    master.settle()
    assert master.send(ONE, b"again") == ACKED
    assert slave.received() == [b"again"]


def test_a_radio_that_forgot_its_registers_is_noticed(master, slave):
    assert slave.radio.configured()
    slave.chip.lock_up(forget=True)
    assert not slave.radio.configured()
    slave.radio.setup()
    slave.settle()
    assert slave.radio.configured() and master.send(ONE, b"again") == ACKED


@pytest.mark.parametrize("register", [0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x1C, 0x1D])
def test_one_upset_register_is_noticed_within_nine_checks(slave, register):
    assert all(slave.radio.configured() for _ in range(9))
    slave.chip.registers[register] ^= 0x02
    assert not all(slave.radio.configured() for _ in range(9))


def test_a_missing_radio_is_not_configured_and_hears_nothing(station):
    missing = station(ONE, True, fitted=False)
    assert not missing.radio.configured()
    assert missing.received() == []
    assert missing.send(ONE, b"x", 0.03) == STUCK
