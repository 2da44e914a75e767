from random import Random

import pytest

from boards.supervisor.startup.record import LEARNT
from boards.supervisor.tracking.survey import WAY_BITS, excess_mm, passes, written_mm
from lineside.store import LIMIT_BYTES
from tests.boards.supervisor.tracking.parts import boot, drawn, example, texts


def experienced(rng, config=None, stretches=12):
    railway = boot(config)
    survey, sensors = railway.survey, railway.track.sensors
    for train in railway.trains:
        train.position.recall(rng.randint(-160, 360), rng.randint(1000, 4000))
        train.passes.recall(rng.randint(100, 900))
    for _ in range(stretches):
        key = rng.randrange(2 * len(sensors)) << WAY_BITS | rng.randrange(2 * len(sensors))
        written = rng.randint(300, 3000)
        survey.measure(key, written, written + rng.randint(-300, 300), True)
    for sensor in sensors:
        for _ in range(2):
            survey.time_hold(sensor, rng.randrange(4000))
            survey.count_pass(sensor, rng.random() < 0.5)
    return railway


def reboot(railway, config=None):
    return boot(config, {LEARNT: railway.take_record(LEARNT)})


def gains(railway):
    return pytest.approx({train.name: train.position.gain for train in railway.trains}, abs=2)


def lengths(railway):
    return {train.name: train.passes.length.measured_mm for train in railway.trains}


def of_track(railway):
    survey = railway.survey
    stretches = {
        key: (written_mm(e), excess_mm(e), passes(e)) for key, e in survey.stretches.items()
    }
    return stretches, survey.holds, survey.missed_running


@pytest.mark.parametrize("seed", range(10))
def test_all_that_was_learnt_comes_back(seed):
    before = experienced(Random(seed), drawn(seed))
    after = reboot(before, drawn(seed))
    assert gains(after).expected == gains(before)
    assert (lengths(after), of_track(after)) == (lengths(before), of_track(before))
    assert [train.margins.ahead_mm(50, 0) for train in after.trains] == [
        train.margins.ahead_mm(50, 0) for train in before.trains
    ]


def test_a_corrected_figure_drops_what_was_learnt_of_the_track_and_not_of_the_trains():
    before = experienced(Random(1))
    after = reboot(before, example(("at = 2166", "at = 2100")))
    assert of_track(after) == of_track(boot())
    assert (gains(after).expected, lengths(after)) == (gains(before), lengths(before))


def test_a_gain_is_dropped_with_the_wheel_that_it_was_learnt_on():
    before = experienced(Random(1))
    after = reboot(before, example(("wheel_diameter = 11.4", "wheel_diameter = 12")))
    assert (gains(after).expected, lengths(after)) == (gains(boot()), lengths(before))


def test_a_length_is_dropped_when_the_file_gives_the_train_another():
    before = experienced(Random(1))
    after = reboot(
        before, example(("length = 320\ntop_speed = 250", "length = 500\ntop_speed = 250"))
    )
    assert lengths(after) == {"black": 0, "grey": lengths(before)["grey"]}


def test_a_renamed_train_takes_over_nothing():
    before = experienced(Random(1))
    after = reboot(before, example(("trains.black", "trains.white")))
    assert lengths(after) == {"white": 0, "grey": lengths(before)["grey"]}


def test_what_is_still_wrong_after_a_boot_is_reported_again():
    railway = boot()
    for _boot in range(2):
        railway.survey.measure(2, 500, 800, True)
        for _ in range(3):
            railway.survey.count_pass(railway.track.sensors[0], False)
        assert len(texts(railway, "stretch")) == len(texts(railway, "dead_sensor")) == 1
        railway = reboot(railway)


def test_more_stretches_than_fit_are_left_out():
    before = experienced(Random(1), stretches=400)
    assert len(before.take_record(LEARNT)) <= LIMIT_BYTES
    kept, every = of_track(reboot(before))[0], of_track(before)[0]
    assert 100 < len(kept) < len(every)
    assert kept.items() <= every.items()


def test_a_record_of_a_later_format_or_another_railway_teaches_nothing():
    later = b"\x02" + experienced(Random(1)).take_record(LEARNT)[1:]
    for data in (later, experienced(Random(1), drawn(1)).take_record(LEARNT)):
        after = boot(stored={LEARNT: data})
        assert (lengths(after), of_track(after)) == (lengths(boot()), of_track(boot()))


def test_a_record_that_is_cut_short_never_crashes_the_boot():
    before = experienced(Random(1), stretches=3)
    data = before.take_record(LEARNT)
    for size in range(len(data)):
        after = boot(stored={LEARNT: data[:size]})
        assert of_track(after)[0].items() <= of_track(before)[0].items()
