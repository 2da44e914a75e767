import pytest

from lineside_host.compiler.starts import would_jam
from lineside_host.errors import BadInput
from lineside_host.layout.reader import load
from lineside_host.sim.world.placement import Placement, parse_starts, place_trains
from tests.host.sim.world.yard import Yard


@pytest.mark.parametrize("name", ["passing-loop", "branch-line", "club"])
def test_seeded_trains_stand_alone_clear_of_clearances_and_free_to_run(name):
    seen = set()
    for seed in range(12):
        yard = Yard(None, name, seed)
        sections = []
        for train in yard.trains.values():
            ((_name, low, high),), piece = train.on, train.path[0].piece
            assert all(high <= each.from_mm or low >= each.to_mm for each in piece.clearances)
            sections.append(piece.section)
        assert not yard.violations
        assert not would_jam(yard.layout, sections)
        seen.add(tuple(sections))
    assert len(seen) > 2


def test_a_start_names_the_leading_end_in_any_case_and_unit():
    starts = parse_starts(["GREY = Line : 1.1 m", "black=station:450"])
    assert place_trains(load("passing-loop"), 1, starts) == [
        Placement(1, 450, up=True),
        Placement(0, pytest.approx(1100), up=False),
    ]


@pytest.mark.parametrize(
    ("options", "says"),
    [
        (["grey"], "TRAIN=SECTION:MM"),
        (["grey=line"], "TRAIN=SECTION:MM"),
        (["grey=line:far"], '"far"'),
        (["grey=line:nan"], '"nan"'),
        (["gray=line:900"], 'did you mean "grey"'),
        (["grey=lime:900"], 'did you mean "line"'),
        (["grey=station:900"], "not on the route of grey"),
        (["grey=line:2200"], "use 0 to 1946"),
        (["black=line:100"], "use 320 to 2266"),
        (["grey=line:900", "Grey=line:800"], "twice"),
        (["grey=line:1500", "black=line:500"], "a section holds one train"),
    ],
)
def test_a_bad_start_is_refused_with_its_cause(options, says):
    with pytest.raises(BadInput, match=says):
        place_trains(load("passing-loop"), 1, parse_starts(options))
