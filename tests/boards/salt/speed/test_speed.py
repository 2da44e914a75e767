"""The tachometer's arithmetic, and the choice and comparison of speed sources."""

import io
import random
from types import SimpleNamespace

import pytest

from boards.salt import settings
from boards.salt.centre.sim808 import Sim808
from boards.salt.speed.selector import Speed
from boards.salt.speed.tachometer import Tachometer

PULSE_UM = 27_000


def tachometer_readings(kmh_at, seconds):
    tachometer, pulses, readings = Tachometer(PULSE_UM, 65_000, 0), 65_000.0, []
    for now_ms in range(20, 1000 * seconds, 20):
        pulses += kmh_at(now_ms) / 3.6 * 20_000 / PULSE_UM
        if (dkmh := tachometer.step(int(pulses) & 0xFFFF, now_ms)) >= 0:
            readings.append(dkmh / 10)
    return readings


@pytest.mark.parametrize("kmh", [2, 25, 36, 160])
def test_the_tachometer_reads_within_half_a_kmh_as_its_count_wraps(kmh):
    assert tachometer_readings(lambda _: kmh, 10) == pytest.approx([kmh] * 19, abs=0.5)


def test_the_tachometer_rounds_up_so_that_just_above_a_limit_reads_above_it():
    tachometer = Tachometer(41_700, 0, 0)  # 100 pulses in half a second are 30.024 km/h.
    assert max(tachometer.step(now_ms // 5, now_ms) for now_ms in range(20, 600, 20)) == 301


@pytest.mark.parametrize(("text", "dkmh"), [("30.0", 300), ("30.00", 300), ("30.01", 301)])
def test_gps_rounds_up_so_that_just_above_a_limit_reads_above_it(text, dkmh):
    answer = io.BytesIO(f"+CGNSINF: 1,1,20200101000001.000,0,0,0,{text},0\r\nOK\r\n".encode())
    modem = Sim808(SimpleNamespace(write=len, readinto=answer.readinto))
    reading = modem.gps_speed()
    next(reading)
    modem.poll(0)
    with pytest.raises(StopIteration) as done:
        next(reading)
    assert done.value.value == dkmh


def test_a_wire_that_breaks_reads_as_nothing_and_not_as_slowing_down():
    readings = tachometer_readings(lambda now_ms: 29 if now_ms < 1300 else 0, 10)
    assert readings == pytest.approx([29, 29], abs=0.5)


def test_pulses_lost_in_a_long_step_give_no_reading():
    tachometer = Tachometer(PULSE_UM, 0, 0)
    assert [tachometer.step(count, at) for count, at in ((6, 20), (12, 40), (13, 540))] == [-1] * 3


class Sources:
    def __init__(self):
        self.speed = Speed(settings.defaults())
        self.now_ms = 0

    def run(self, seconds, teloc=None, tachometer=None, gps=None):
        for _ in range(round(seconds * 10)):
            self.now_ms += 100
            readings = zip(
                self.speed.sources, (teloc, tachometer, gps), (100, 500, 1000), strict=True
            )
            for source, kmh, period_ms in readings:
                if kmh is not None and self.now_ms % period_ms == 0:
                    self.speed.take(source, round(10 * kmh), self.now_ms)
            self.speed.step(self.now_ms)
        source = self.speed.source
        return source and source.name, self.speed.dkmh / 10, self.speed.disputed


def test_the_best_fresh_source_is_used_and_a_better_one_takes_over_at_once():
    sources = Sources()
    assert sources.run(2, 20, 21, 22) == ("teloc", 20, False)
    assert sources.run(4.9, None, 21, 22) == ("teloc", 20, False)
    assert sources.run(0.1, None, 21, 22) == ("tachometer", 21, False)
    assert sources.run(5, None, None, 22) == ("gps", 22, False)
    assert sources.run(5)[0] is None
    assert sources.run(0.1, 20) == ("teloc", 20, False)


@pytest.mark.parametrize(
    ("readings", "expected"),
    [
        ((0, 28, 28), ("tachometer", 28, True)),
        ((10, 10, 33), ("gps", 33, True)),
        ((28, 10, 28), ("teloc", 28, True)),
        ((None, 10, 33), ("gps", 33, True)),
    ],
)
def test_sources_that_disagree_give_the_higher_speed_and_an_alarm_until_they_agree(
    readings, expected
):
    sources = Sources()
    assert sources.run(3, *readings) == expected
    assert sources.run(5, 20, 20, 20) == ("teloc", 20, False)


def test_a_teloc_that_drops_to_zero_is_overruled_within_two_seconds():
    sources = Sources()
    sources.run(5, 28, 28, 28)
    assert sources.run(2, 0, 28, 28) == ("tachometer", 28, True)


@pytest.mark.parametrize("seed", range(5))
def test_honest_sources_that_lag_never_disagree_however_the_speed_jumps(seed):
    rng, sources, past = random.Random(seed), Sources(), [0] * 20
    for _ in range(1500):
        past.append(rng.randrange(120) if rng.random() < 0.1 else past[-1])
        result = sources.run(0.1, past[-1], sum(past[-5:]) / 5, past[-20])
        assert result == ("teloc", past[-1], False)
