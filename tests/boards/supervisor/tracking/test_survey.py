from random import Random

import pytest

from boards.supervisor.signalbox import IGNORED
from boards.supervisor.tracking.survey import WAY_BITS, excess_mm, passes, written_mm
from lineside.signalling.track import signal_of
from tests.boards.supervisor.tracking.parts import boot, example, texts

S3, S4, S5 = (signal_of(sensor, True) for sensor in (2, 3, 4))
S4_TO_S5 = S4 << WAY_BITS | S5


@pytest.mark.parametrize("seed", range(10))
def test_an_entry_follows_its_passes_and_stays_a_small_integer(seed):
    rng, survey = Random(seed), boot().survey
    for key in (S4_TO_S5, S3 << WAY_BITS | S4):
        written, true_excess = rng.randint(1, 30_000), rng.randint(-500, 500)
        for count in range(1, 21):
            survey.measure(key, written, written + true_excess + rng.randint(-5, 5), True)
            entry = survey.stretches[key]
            assert (written_mm(entry), passes(entry)) == (written, min(count, 15))
            assert abs(excess_mm(entry) - true_excess) <= 5
            assert 0 < entry < 1 << 30


@pytest.mark.parametrize(("measured_mm", "kept_mm"), [(1, -512), (9000, 511)])
def test_a_wild_measurement_does_not_spill_into_the_rest_of_its_entry(measured_mm, kept_mm):
    survey = boot().survey
    survey.measure(S4_TO_S5, 2000, measured_mm, False)
    entry = survey.stretches[S4_TO_S5]
    assert (written_mm(entry), excess_mm(entry), passes(entry)) == (2000, kept_mm, 1)


@pytest.mark.parametrize(
    ("measured_mm", "sure", "reported_at"),
    [(610, True, None), (648, True, 2), (528, True, 2), (788, True, 1), (788, False, None)],
)
def test_a_wrong_stretch_is_reported_once_with_both_figures(measured_mm, sure, reported_at):
    railway = boot()
    report = f"from sensor S4 to sensor S5 the file gives 588 mm, but trains measure {measured_mm}"
    for count in range(1, 6):
        railway.survey.measure(S4_TO_S5, 588, measured_mm, sure)
        said = [text[: len(report)] for text in texts(railway, "stretch")]
        assert said == ([report] if reported_at and count >= reported_at else [])


def test_the_worst_of_the_ways_onward_is_kept_in_hand_less_what_margins_already_allow():
    survey = boot().survey
    survey.measure(S4_TO_S5, 660, 760, False)
    survey.measure(S4 << WAY_BITS | S3, 330, 270, False)
    assert (survey.worst_mm(S4, 1), survey.worst_mm(S4, -1)) == (80, 50)
    assert survey.worst_mm(S5, 1) == -1


def test_a_sensor_is_dead_after_three_misses_in_a_row_until_it_sees_a_train():
    railway, working = boot(), []
    survey, sensor = railway.survey, railway.track.sensors[3]
    for seen in "..x....x":
        survey.count_pass(sensor, seen == "x")
        working.append(survey.works(sensor))
    assert working == [True] * 5 + [False, False, True]
    assert (survey.passed[3], survey.missed[3]) == (8, 6)
    assert [text[:20] for text in texts(railway, "dead_sensor")] == ["sensor S4 in station"]
    railway.distrust(3, IGNORED)
    assert not survey.works(sensor)


@pytest.mark.parametrize(("written_s", "reports"), [(0, 1), (2, 0)])
def test_letting_go_late_twice_running_is_a_hold(written_s, reports):
    railway, holds_ms = boot(example(("at = 600, ", f"at = 600, hold = {written_s},"))), []
    sensor = railway.track.sensors[3]
    for late_ms in (3000, 0, 2200, 2100, 2100):
        railway.survey.time_hold(sensor, late_ms)
        holds_ms.append(railway.survey.hold_ms(sensor))
    assert holds_ms == [1000 * written_s] * 3 + [2100, 2100]
    assert len(texts(railway, "hold")) == reports
