from dataclasses import replace

import pytest

from lineside_host.errors import BadInput
from lineside_host.layout.reader import locate, parse
from lineside_host.sim.built.measured import load_as_built
from lineside_host.sim.simulation import Simulation

TEXT = locate("passing-loop").read_text(encoding="utf-8")
WRITTEN = parse(TEXT)
LINE = 'line    = { from = "A", to = "B", length = 2266 }\n'
HELD = ('"0x20:0" }', '"0x20:0", hold = 2 }')


def edited(*changes):
    text = TEXT
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return text


@pytest.fixture
def saved(tmp_path):
    def saved(*changes, encoding="utf-8"):
        (tmp_path / "built.toml").write_text(edited(*changes), encoding=encoding)
        return tmp_path / "built.toml"

    return saved


def test_order_case_and_encoding_do_not_matter(saved):
    last = ("\n\n[turnouts]", "\n" + LINE.replace("line ", "LINE ") + "\n[turnouts]")
    path = saved((LINE, ""), last, ("S12", "s12"), encoding="utf-16")
    assert load_as_built(path, WRITTEN) == WRITTEN


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("S12", "S13", "its sensors lack S12\n  its sensors include S13"),
        ("0x21:3", "0x21:4", "`pin` differs for S12"),
        (
            'normal = "E", reverse = "F"',
            'normal = "F", reverse = "E"',
            "`normal` differs for north",
        ),
        ('["GP6", "GP7"]', '["GP7", "GP6"]', "`coils` differs for north"),
        ('[supervisor]\nboard = "pico"', '[supervisor]\nboard = "pico2"', "supervisor's board"),
    ],
)
def test_another_railway_is_refused_with_the_difference(saved, old, new, words):
    with pytest.raises(BadInput, match=words):
        load_as_built(saved((old, new)), WRITTEN)


def test_another_railways_links_are_not_taken_for_mistakes_in_its_routes():
    with pytest.raises(BadInput, match="must have the same names and wiring"):
        load_as_built("double-track", WRITTEN)


def test_a_file_that_is_not_there_is_refused():
    with pytest.raises(BadInput, match=r'no as-built file .*ruff.*"rough"'):
        load_as_built("ruff", WRITTEN)


def test_a_written_hold_stands_unless_the_file_says_otherwise(saved):
    written = parse(edited(HELD))
    assert load_as_built(saved(), written).sensors[0].hold_ms == 2000
    assert load_as_built(saved((HELD[0], '"0x20:0", hold = 0 }')), written).sensors[0].hold_ms == 0


@pytest.mark.parametrize(("seen", "true"), [("[40, 60]", (40, 60)), ("[40, 320]", (40, 470))])
def test_an_added_wagon_is_seen_only_if_the_tail_was(saved, seen, true):
    written = parse(edited(("length = 320", f"length = 320\nseen = {seen}")))
    built = load_as_built(saved(("length = 320", "length = 470")), written)
    assert built.trains[0].seen_mm == true


def test_the_world_follows_the_true_figures_and_the_boards_know_nothing(saved):
    path = saved(("length = 2266", "length = 2500"), ("length = 320", "length = 400"))
    with (
        Simulation(WRITTEN) as exact,
        Simulation(WRITTEN, starts={"black": ("line", 2400)}, as_built=path) as sim,
    ):
        assert sim.trains["black"].on == (("line", 2000, 2400),)
        assert sim.summary()["as_built"] == "built.toml"
        assert all(sim.boards[name].sources == exact.boards[name].sources for name in sim.boards)


def test_a_layout_given_in_python_is_checked_too():
    with pytest.raises(BadInput, match="its trains lack grey"):
        Simulation(WRITTEN, as_built=replace(WRITTEN, trains=WRITTEN.trains[:1]))
