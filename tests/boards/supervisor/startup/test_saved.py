from random import Random

import pytest

from boards.supervisor.signalbox import IGNORED, STUCK
from boards.supervisor.startup import saved
from boards.supervisor.startup.record import ORDERS
from lineside.signalling import codes, rules
from tests.boards.supervisor.tracking.parts import boot, example

# From the first release: stopped, in local mode, with `passing` blocked and held to 120 mm/s.
FORMAT_1 = bytes.fromhex("0102010000b0e5fa010c")


def orders_of(railway):
    interlocking, sections = railway.interlocking, railway.track.sections
    return (
        (railway.order, railway.local),
        {each.name: interlocking.marks[at] for at, each in enumerate(sections)},
        {each.name: interlocking.restriction_mm_s(at) for at, each in enumerate(sections)},
        {train.name for train in railway.trains if train.withdrawn},
        {each.name for each in railway.track.sensors if railway.box.faulty[each.index]},
    )


def test_a_record_of_the_first_release_is_read_whole_and_written_back_the_same():
    railway = boot(stored={ORDERS: FORMAT_1})
    assert orders_of(railway) == (
        (saved.STOP, True),
        {"line": 0, "station": 0, "passing": codes.BLOCK},
        {"line": 0, "station": 0, "passing": 120},
        set(),
        set(),
    )
    assert railway.take_record(ORDERS) == FORMAT_1


@pytest.mark.parametrize("seed", range(10))
def test_every_order_stays_with_its_name_when_the_layout_is_reordered(seed):
    rng, railway = Random(seed), boot()
    railway.give(rng.choice((saved.REST, saved.STOP)))
    railway.set_local(rng.random() < 0.5)
    for section in rng.sample(range(3), 2):
        railway.mark(codes.MARK, section, rng.choice((codes.BLOCK, codes.MAINTENANCE)))
    railway.mark(codes.RESTRICT, rng.randrange(3), rng.randrange(20, 1500, 10))
    railway.forget(rng.choice(railway.trains), True)
    for sensor in rng.sample(range(12), 3):
        railway.distrust(sensor, IGNORED)
    line = 'line    = { from = "A", to = "B", length = 2266 }\n'
    sensor = 'S1  = { section = "line",    at = 2166, pin = "0x20:0" }\n'
    moves = (line, ""), ("\n[turnouts]", line + "\n[turnouts]")
    moves += (sensor, ""), ("S12 =", sensor + "S12 =")
    restored = boot(example(*moves), {ORDERS: railway.take_record(ORDERS)})
    assert orders_of(restored) == orders_of(railway)


def test_a_train_a_sensor_and_a_section_may_share_a_name():
    config = example(("S2  =", "passing ="), ("trains.grey", "trains.passing"))
    assert orders_of(boot(config, {ORDERS: FORMAT_1}))[3:] == (set(), set())


def test_a_stuck_sensor_is_not_remembered_as_ignored():
    railway = boot()
    railway.distrust(0, STUCK)
    assert not any(boot(stored={ORDERS: railway.take_record(ORDERS)}).box.faulty)


@pytest.mark.parametrize("data", [b"\x02" + FORMAT_1[1:], FORMAT_1[:4], b""])
def test_a_record_that_cannot_be_read_leaves_the_railway_unsafe(data):
    railway = boot(stored={ORDERS: data})
    assert (railway.order, railway.interlocking.state()) == (saved.STOP, rules.UNSAFE)
