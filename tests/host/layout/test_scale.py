"""Speeds at scale, from the file to the monitor."""

import pytest

from lineside_host.compiler.config import fingerprint
from lineside_host.files.problems import FileError
from lineside_host.layout.model import Scale
from lineside_host.monitor.speeds import in_mm_s, scale_of
from lineside_host.monitor.wording import message_lines
from tests.boards.supervisor.trackside.bench import idle
from tests.railway.runs import edited


def scaled(scale, speed="250"):
    top = ("format = 1", f"scale = {scale}" if scale else "")
    return edited("passing-loop", top, ("top_speed = 250", f"top_speed = {speed}"))


@pytest.mark.parametrize(
    ("scale", "speed", "expected", "speed_mm_s"),
    [
        ('"H0"', '"80 km/h"', Scale(87, "km/h"), 255),
        ('"ho"', '"80KPH"', Scale(87, "km/h"), 255),
        ('"00"', '"50 mph"', Scale(76.2, "mph"), 293),
        ('"N"', '"25 cm/s"', Scale(160, "km/h"), 250),
        ('"1:43,5"', '"40 km / h"', Scale(43.5, "km/h"), 255),
        ("148", "250", Scale(148, "km/h"), 250),
        ("22.5", '"20,5 km/h"', Scale(22.5, "km/h"), 253),
    ],
)
def test_a_real_speed_is_scaled_down(scale, speed, expected, speed_mm_s):
    layout = scaled(scale, speed)
    assert (layout.scale, layout.trains[0].top_speed_mm_s) == (expected, speed_mm_s)


@pytest.mark.parametrize(
    ("scale", "speed", "expected"),
    [
        (None, '"80 km/h"', "needs the layout's scale"),
        ('"HOn3"', '"80 km/h"', "is not a scale"),
        ("501", "250", "is not a scale"),
        ("nan", "250", "is not a scale"),
        ("[87]", "250", "is not a scale"),
        ('"G"', '"200 km/h"', "out of range"),
    ],
)
def test_one_mistake_gives_one_error(scale, speed, expected):
    with pytest.raises(FileError) as raised:
        scaled(scale, speed)
    (problem,) = raised.value.problems
    assert expected in str(problem)


def test_a_scale_alone_changes_nothing_that_the_boards_agree_on():
    assert fingerprint(scaled('"N"')) == fingerprint(scaled(None))


def test_the_monitor_learns_the_scale_from_the_board_and_uses_it_both_ways():
    with idle(scaled('"OO"', '"50 mph"')) as sim:
        scale = scale_of(sim.ask("hello"))
    status = {"status": {"trains": [{"name": "black", "speed_mm_s": 293}]}}
    assert "; 50 mph;" in message_lines(status, scale)[1]
    assert in_mm_s("drive black 25 mph", scale) == "drive black 147"
    assert in_mm_s('restrict "main 2b" 40km/h', scale) == 'restrict "main 2b" 146'
    assert in_mm_s("drive black 10 cm/s", None) == "drive black 100"
    for line in ("drive black 100", "restrict line off", 'drive "class 66 a" 90', "block 1 a"):
        assert in_mm_s(line, scale) == line
    with pytest.raises(ValueError, match="need `scale`"):
        in_mm_s("drive black 25 mph", None)


@pytest.mark.parametrize("said", [None, 87, {"ratio": "0", "unit": "mph"}, {"ratio": 1, "unit": 2}])
def test_a_scale_that_makes_no_sense_is_ignored(said):
    assert scale_of({"hello": "supervisor", "scale": said}) is None
