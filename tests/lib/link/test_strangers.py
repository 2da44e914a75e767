"""Boards in range that are not this railway's, or not of this version."""

import pytest
from crccheck.crc import Crc24Ble

from lineside_host.layout.radio import old_addresses, old_network, train_address
from tests.lib.link.bench import NETWORK, OLD_NETWORK, Bench, Loco

# All that a version 1 locomotive does for a supervisor of another version: it greets.
OLD_MAIN = """
import lineside_config
from lineside.link.transceiver import Transceiver
from lineside.runner import run

class Board:
    PERIOD_MS = 11

    def __init__(self, port, config, console):
        self.link = Transceiver(port, config, "radio", config.ADDRESS, b"unuse")

    def step(self, now_ms):
        if self.link.ready(now_ms):
            self.link.radio.receive(bytearray(32))
            self.link.radio.reply(bytearray(lineside_config.GREETING))

    def make_safe(self):
        pass

run(Board, lineside_config)
"""


def add_old_loco(bench, index):
    network = OLD_NETWORK.to_bytes(2, "little")
    body = (b"\x11" + network + bytes.fromhex("0000 0100 0000 efcdab")).ljust(29, b"\0")
    config = dict(
        ADDRESS=bytes([0xB1 + index, *network, 0x6C, 0xD3]),
        GREETING=body + Crc24Ble.calc(body).to_bytes(3, "little"),
    )
    bench.locos.append(Loco(bench, index, 50, True, {"main": OLD_MAIN}, config))
    return bench.locos[-1]


def test_the_old_addresses_are_those_that_the_first_release_built():
    assert old_network(0, "Passing loop") == 60520
    assert old_network(7, "Passing loop") == 7
    assert old_addresses(0x1234)[1] == bytes.fromhex("b2 3412 6c d3")


@pytest.mark.parametrize(
    ("old_index", "blamed"),
    [(1, [False, True, False]), (0, [False, True, True]), (7, [False, True, True])],
)
def test_a_locomotive_of_the_first_release_is_named_with_the_remedy(old_index, blamed):
    with Bench(trains=3) as bench:
        for loco in bench.locos[1:]:
            loco.board.power_off()
        old = add_old_loco(bench, old_index)
        bench.reflash_supervisor()
        bench.run(3.5)
        peers = bench.master.peers
        assert [peer.mismatch is not None for peer in peers] == blamed
        assert "flash that locomotive once more" in peers[1].mismatch
        assert [peer.linked for peer in peers] == [True, False, False]
        old.board.power_off()
        bench.locos[1].board.power_on()
        bench.run(1.5)
        assert (peers[1].linked, peers[1].mismatch) == (True, None)


def test_an_old_locomotive_is_found_by_whichever_radio_reaches_it():
    with Bench(sites=3) as bench:
        bench.loco.board.power_off()
        add_old_loco(bench, 0)
        bench.reflash_supervisor()
        bench.air.lose = lambda *ends: bench.radios[2] not in ends
        bench.run(6)
        assert "first release" in bench.peer.mismatch


def test_a_train_stops_when_a_second_railway_calls_its_name_and_all_three_say_why():
    with Bench() as bench:
        ours = bench.peer
        bench.authorise(9000, 100)
        bench.run(1)
        bench.add_supervisor()
        bench.run(4)
        assert bench.loco.speed_mm_s == 0
        assert "`network`" in ours.mismatch
        assert bench.loco.events("mismatch") == [ours.mismatch]
        # One supervisor may take every answer, until their polls have drifted apart.
        stopped_mm = bench.loco.position_mm
        bench.run(30)
        assert bench.loco.position_mm == stopped_mm
        assert set(bench.loco.events("mismatch")) == {ours.mismatch} == {bench.peer.mismatch}


def test_the_emergency_stop_of_a_railway_with_other_names_leaves_ours_running():
    with Bench() as bench:
        bench.authorise(9000)
        bench.add_supervisor(ADDRESSES=(train_address(NETWORK, "theirs"),))
        bench.run(1.5)
        bench.peer.emergency = True
        efforts = []
        for _ in range(100):
            bench.run(0.005)
            efforts.append(bench.loco.drivetrain.effort)
        assert min(efforts) > 0


def test_a_train_takes_its_new_bit_in_halt_when_the_trains_are_reordered():
    with Bench(trains=2) as bench:
        bench.reflash_supervisor(
            ADDRESSES=tuple(train_address(NETWORK, name) for name in ("train1", "train0"))
        )
        bench.run(1.5)
        bench.authorise(9000)
        bench.run(1)
        bench.master.peers[0].emergency = True
        bench.master.peers[0].write = lambda frame, now_ms: None  # so that only HALT can tell it
        bench.run(0.06)
        assert [loco.drivetrain.effort > 0 for loco in bench.locos] == [True, False]
