"""Orders and settings from the centre, through the broker and the modem to the whole firmware."""

import json

import pytest

from boards.salt import settings
from boards.salt.centre import messages, orders
from lineside_host.tools.salt.bench.scenarios import start_on_rollers
from lineside_host.tools.salt.centre import Order, seal, unseal
from tests.boards.salt.looks import CUT, FREE, HELD, lines, said, status


@pytest.fixture
def held(rig):
    """A train that is held for want of a permit, so that any order obeyed would show."""
    rig.centre.drop(rig.permit)
    rig.deliver(Order("revoke"))
    return rig


def made_now(rig, **fields):
    """An order as the centre would make it at this moment."""
    made = []
    rig.centre._publish, publish = lambda _, payload: made.append(payload), rig.centre._publish
    order = rig.centre.give(Order("total_isolated"))
    rig.centre.step(rig.now_s)
    rig.centre.drop(order)
    rig.centre._publish = publish
    return json.loads(made[0].partition(b" ")[2]) | fields


def sealed(rig, order):
    return seal(rig.key, messages.orders_topic(rig.serial), order)


def send(rig, payload):
    """Returns the text of the unit's refusal, if it made one."""
    before = len(said(rig, "refused"))
    rig.network.publish(messages.orders_topic(rig.serial), payload)
    rig.run(1.5)
    return "".join(event["text"] for event in said(rig, "refused")[before:])


def restart(rig):
    rig.train.key_on = False
    rig.board.power_off()
    rig.board.power_on()
    rig.events.clear()
    rig.run_until(lambda: said(rig, "online"), 20)
    rig.train.key_on = True
    rig.run(1.5)


def test_a_good_order_works_once_and_a_replay_changes_nothing(held):
    payload = sealed(held, made_now(held))
    assert (send(held, payload), lines(held)) == ("", FREE)
    held.deliver(Order("cancel"))
    assert orders.REPLAYED in send(held, payload)
    assert lines(held) == HELD


def test_forged_and_misaddressed_orders_change_nothing(held):
    order, before = made_now(held), status(held)
    good = sealed(held, order | {"order": "total_stop"})
    attempts = [
        seal(bytes(32), messages.orders_topic(held.serial), order),
        seal(held.key, messages.orders_topic("another"), order),
        seal(held.key, messages.reports_topic(held.serial), order),
        good.replace(b"total_stop", b"total_isolated"),
        json.dumps(order).encode(),
        b"\r\nCLOSED\r\n\xff",
    ]
    for payload in attempts:
        assert "not signed" in send(held, payload)
    assert status(held) == before | {"unsigned": len(attempts)}
    assert (send(held, sealed(held, order)), lines(held)) == ("", FREE)


@pytest.mark.parametrize("wiped", [False, True])
def test_an_order_from_before_a_reboot_changes_nothing(held, wiped):
    payload = sealed(held, made_now(held))
    if wiped:
        held.board.flash.files.clear()
    restart(held)
    assert orders.OTHER_SESSION in send(held, payload)
    assert lines(held) == HELD
    held.deliver(Order("permit"))
    assert lines(held) == FREE


def test_an_order_that_was_held_back_changes_nothing(held):
    payload = sealed(held, made_now(held))
    held.run(21)
    assert orders.LATE in send(held, payload)
    assert lines(held) == HELD


@pytest.mark.parametrize(
    ("fields", "later"),
    [
        ({"order": "permit"}, Order("revoke")),
        ({"order": "total_isolated"}, Order("cancel")),
        ({"order": "cancel"}, Order("total_stop")),
        ({"order": "set", "settings": {"cycles": 9}}, Order("set", {"cycles": 2})),
    ],
)
def test_an_order_that_was_held_back_does_not_undo_a_later_one(held, fields, later):
    payload = sealed(held, made_now(held, **fields))
    held.deliver(later)
    before = status(held)
    assert orders.OVERTAKEN in send(held, payload)
    assert status(held) == before


def test_a_stop_is_obeyed_even_if_a_contrary_order_came_first(rig):
    payload = sealed(rig, made_now(rig, order="total_stop"))
    rig.deliver(Order("total_isolated"))
    assert (send(rig, payload), lines(rig)) == ("", HELD)


def test_an_order_that_the_unit_has_forgotten_cannot_be_replayed(make_rig):
    rig = make_rig(status_s=60, order_s=5)
    rig.centre.drop(start_on_rollers(rig))
    payload = sealed(rig, made_now(rig))
    assert send(rig, payload) == ""
    for _ in range(orders.REMEMBERED + 2):
        rig.deliver(Order("set", {"cycles": 2}))
    assert orders.LATE in send(rig, payload)
    assert lines(rig) == HELD


def test_signed_nonsense_is_refused_and_changes_nothing(held):
    before = status(held)
    for fields in (
        {"order": "fly"},
        {"order": ["permit"]},
        {"order": "set"},
        {"number": "9"},
        {"number": 1 << 40},
        {"number": 0},
        {"id": ["a"]},
        {"id": "a" * 17},
        {"revision": None},
        {"clock": 10**6},
        {"session": None},
    ):
        assert "Refused" in send(held, sealed(held, made_now(held, **fields)))
    assert status(held) == before


def test_settings_out_of_range_are_refused_whole(rig):
    for changes in (
        {"cut_kmh": 28, "brake_kmh": 71},
        {"cut_kmh": 36},
        {"cut_kmh": 28.5},
        {"cycles": True},
        {"order_s": "60"},
        {"relay_check_ms": 400},
        {"cut": 28},
    ):
        assert rig.deliver(Order("set", changes)).refusal
    assert status(rig)["settings"] == settings.defaults()


def test_a_huge_message_is_skipped_and_the_next_order_is_obeyed(held):
    send(held, b"x" * 5000)
    held.deliver(Order("permit"))
    assert (lines(held), said(held, "modem_error")) == (FREE, [])


def test_a_setting_takes_effect_is_reported_and_outlives_a_power_cut(either_rig):
    rig = either_rig
    assert not rig.deliver(Order("set", {"cut_kmh": 20, "restore_kmh": 15})).refusal
    restart(rig)
    rig.train.speed_kmh = 21
    rig.run(6)
    assert (lines(rig), rig.centre.status["settings"]["cut_kmh"]) == (CUT, 20)


@pytest.mark.parametrize("firmware", ["micropython", "circuitpython"])
def test_a_power_cut_in_mid_write_leaves_the_old_settings_or_the_new(make_rig, firmware):
    def change(rig):
        """Returns as the write begins, which is when the steps pause."""
        start_on_rollers(rig)
        rig.deliver(Order("set", {"cut_kmh": 28, "cycles": 4}))
        store = rig.board.program._settings._store
        save, begun = store.save, []
        store.save = lambda data, **options: begun.append(rig.now_s) or save(data, **options)
        order = rig.centre.give(Order("set", {"cut_kmh": 27, "cycles": 3}))
        while not begun:
            rig.run(0.0002)
        rig.centre.drop(order)

    found = set()
    for delay_s in (0, 0.001, 0.004, 0.02, 0.045, 0.3):
        rig = make_rig(firmware)
        change(rig)
        rig.run(delay_s)
        rig.board.power_off()
        rig.board.power_on()
        rig.board.await_boot()
        rig.run(0.5)
        values = status(rig)["settings"]
        found.add((values["cut_kmh"], values["cycles"]))
    assert found == {(28, 4), (27, 3)}


def test_a_setting_that_cannot_be_saved_is_refused(rig):
    rig.board.flash.full = True
    assert "could not be saved" in rig.deliver(Order("set", {"cut_kmh": 28})).refusal
    assert status(rig)["settings"]["cut_kmh"] == 30


def test_flashing_new_settings_outranks_the_centres_changes(rig, make_rig):
    rig.deliver(Order("set", {"cut_kmh": 28}))
    reflashed = make_rig(brake_kmh=35)
    reflashed.board.flash.files.update(rig.board.flash.files)
    reflashed.board.power_on()
    reflashed.run(1.5)
    assert status(reflashed)["settings"] == settings.defaults() | {"brake_kmh": 35}


def test_reports_are_signed_and_the_centre_ignores_forged_and_stale_ones(rig):
    heard, hear = [], rig.centre.hear
    rig.centre.hear = lambda payload, now_s: (heard.append(payload), hear(payload, now_s))
    rig.run(11)
    topic = messages.reports_topic(rig.serial)
    report = unseal(rig.key, topic, heard[-1])
    assert hear(heard[-1], rig.now_s) == report
    assert hear(heard[0], rig.now_s) is None
    assert hear(seal(bytes(32), topic, report), rig.now_s) is None
    secrets = (rig.key.hex(), repr(rig.key)[2:-1])
    assert not any(secret in f"{heard} {rig.board.console.lines}" for secret in secrets)


def test_a_report_replayed_from_an_old_session_does_not_lock_the_centre_out(held):
    old = {"session": "0-0", "clock": 9999, "revision": 9999, "order_s": 600, "answers": {}}
    held.centre.hear(seal(held.key, messages.reports_topic(held.serial), old), held.now_s)
    held.deliver(Order("permit"))
    assert lines(held) == FREE
