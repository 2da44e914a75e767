import random

import pytest

from lineside.store import LIMIT_BYTES, SLOTS, Store
from tests.lib.programs import open_port, start, tell

both = pytest.mark.parametrize("firmware", ["micropython", "circuitpython"])


@both
def test_the_latest_value_is_loaded_whatever_it_holds(make_board, firmware):
    store = Store(open_port(make_board(FIRMWARE=firmware)))
    assert store.load() is None
    chance = random.Random(1)
    values = [b"", b"\xff" * 40, b"L\x01\x00\x00" * 9, bytes(LIMIT_BYTES)]
    for value in values + [chance.randbytes(chance.randrange(400)) for _ in range(60)]:
        assert store.save(value)
        assert store.load() == value


def test_a_value_over_the_limit_is_refused(board):
    with pytest.raises(ValueError, match="at most 1024"):
        Store(open_port(board)).save(bytes(LIMIT_BYTES + 1))


@both
def test_each_slot_keeps_its_own_latest_value_through_reboots(make_board, firmware):
    board = make_board(FIRMWARE=firmware)
    store, chance, values = Store(open_port(board)), random.Random(2), [None] * SLOTS
    for _ in range(600):
        slot = chance.choice([0, 1, 1, 1, 1, 1, 1, 2])
        value = bytearray(values[slot] or b"L")
        for _ in range(chance.randrange(6)):
            value[chance.randrange(len(value))] = chance.choice(b"L\x00\x01\xff")
        if chance.random() < 0.1:
            value = chance.randbytes(chance.choice([1, 40, 255, 256, LIMIT_BYTES]))
        assert store.save(value, slot)
        values[slot] = bytes(value)
        if chance.random() < 0.2:
            store = Store(open_port(board))
        assert [store.load(slot) for slot in range(SLOTS)] == values


@pytest.mark.parametrize(("keep_old", "left"), [(False, None), (True, b"old")])
def test_a_full_flash_empties_the_slot_unless_told_otherwise(board, keep_old, left):
    store = Store(open_port(board))
    store.save(b"other")
    store.save(b"old", 1)
    board.flash.full = True
    assert not store.save(b"new", 1, keep_old)
    assert (store.load(0), store.load(1)) == (b"other", left)


@both
def test_a_power_on_is_told_from_a_reset(make_board, firmware):
    board = make_board(FIRMWARE=firmware)
    for act, expected in [(board.restart, False), (board.power_off, True)]:
        act()
        board.power_on()
        board.scheduler.run(6)
        assert open_port(board).was_power_on() is expected


def test_a_damaged_record_is_not_believed(board):
    store = Store(open_port(board))
    store.save(b"value")
    [(name, record)] = board.flash.files.items()
    for bit in range(8 * len(record)):
        damaged = int.from_bytes(record, "little") ^ 1 << bit
        board.flash.files[name] = damaged.to_bytes(len(record), "little")
        assert store.load() is None


@pytest.mark.parametrize(("kind", "step_s"), [("pico", 0.0002), ("circuitpython", 0.0002)])
def test_a_power_cut_in_mid_write_leaves_the_old_value_or_the_new(make_board, kind, step_s):
    old, new = "o" * 300, "n" * 300
    seen = set()
    for cut in range(30):
        board, _, _ = start(make_board, kind)
        tell(board, f"save {old}", 0.2)
        board.console.type(f"save {new}")
        while board.console.typed:
            board.scheduler.run(0.0002)
        board.scheduler.run(cut * step_s)
        board.power_off()
        board.power_on()
        board.scheduler.run(1.1)
        seen.add(board.console.messages[-1]["stored"])
        tell(board, "save later", 0.2)
        assert board.program.store.load() == b"later"
        board.power_off()
    assert seen == {old, new}


def test_circuitpython_erases_its_flash_only_when_that_is_full(make_board):
    board = make_board(FIRMWARE="circuitpython")
    store = Store(open_port(board))
    erasures = 0
    for number in range(200):
        before = bytes(board.flash.nvm).rstrip(b"\xff")
        store.save(bytes([number]) * 56)
        erasures += not board.flash.nvm.startswith(before)
    assert erasures == 200 // 63


def test_the_busy_slot_costs_one_page_and_an_erase_only_now_and_then(board, scheduler):
    store, stalls_us = Store(open_port(board)), []
    for number in range(150):
        began_us = scheduler.now_us
        assert store.save(bytes([number]) * 168, 1)
        stalls_us.append(scheduler.now_us - began_us)
    assert sorted(stalls_us)[135] == 1000 and 60_000 < max(stalls_us) < 75_000


def test_the_busy_slot_is_written_again_after_the_flash_has_refused(board):
    store = Store(open_port(board))
    store.save(b"a long old value", 1)
    board.flash.full = True
    assert not store.save(b"lost", 1)
    board.flash.full = False
    assert store.save(b"new", 1) and Store(open_port(board)).load(1) == b"new"
