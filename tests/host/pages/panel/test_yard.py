import random
import re

import pytest

from lineside_host.files.document import parse_document
from lineside_host.files.problems import FileError
from lineside_host.genisys.frame import frames_in
from lineside_host.pages.panel.opening import open_source, panel_examples
from lineside_host.pages.panel.practice import PracticeStation
from lineside_host.pages.panel.railway import RailwaySource
from lineside_host.pages.panel.yard import ASPECTS
from lineside_host.pages.panel.yard_file import read_yard

JUNCTION = open_source("junction")
TEXT = panel_examples()["junction"].read_text(encoding="utf-8")


def parse(text):
    return read_yard(parse_document(text, "yard.toml"))


def view(*bits):
    number = sum(1 << bit - 1 for bit in bits)
    return JUNCTION.view(dict(enumerate(number.to_bytes(8, "little"))))


@pytest.mark.parametrize(
    ("bits", "aspect"),
    [
        ((), "dark"),
        ((33,), "red"),
        ((34,), "flashing_red"),
        ((35,), "yellow"),
        ((36,), "flashing_yellow"),
        ((37,), "green"),
        ((33, 35), "red_over_yellow"),
        ((33, 37), "unknown"),
    ],
)
def test_a_signal_shows_the_aspect_of_its_bits(bits, aspect):
    assert view(*bits)["signals"][0] == aspect


def test_occupied_comes_before_set_and_set_before_requested():
    states = [view(*bits)["tracks"][0]["state"] for bits in ((1, 9, 17), (9, 17), (17,), ())]
    assert states == ["occupied", "set", "requested", "free"]


def test_a_bit_can_be_read_the_other_way_up():
    assert [view(*bits)["tracks"][5]["state"] for bits in ((), (6,))] == ["occupied", "free"]


def test_a_turnout_detected_both_ways_or_neither_has_no_indication():
    lies = [view(*bits)["turnouts"][0]["lie"] for bits in ((25,), (26,), (), (25, 26))]
    assert lies == ["normal", "reverse", None, None]


def test_a_missing_byte_makes_things_unknown_and_never_something_else():
    chance = random.Random(1)
    for _ in range(200):
        image = {address: chance.randrange(256) for address in range(8)}
        whole = JUNCTION.facts(JUNCTION.view(image))
        part = {address: byte for address, byte in image.items() if chance.random() < 0.7}
        for subject, shown in JUNCTION.facts(JUNCTION.view(part)).items():
            assert shown == whole[subject] or shown.endswith("unknown")
    assert all(shown.endswith("unknown") for shown in JUNCTION.facts(JUNCTION.view({})).values())


def test_the_demonstration_shows_every_aspect_and_state():
    station, views = PracticeStation(JUNCTION), []
    recall = bytes.fromhex("FD018150F6")
    for step in range(14):
        (frame,) = frames_in(station.feed(recall, step * 2000), JUNCTION.dialect)
        views.append(JUNCTION.view(dict(frame.pairs)))
    assert {view["signals"][0] for view in views} == {*ASPECTS, "dark"}
    assert {v["tracks"][0]["state"] for v in views} == {"occupied", "set", "requested", "free"}
    assert {view["turnouts"][0]["lie"] for view in views} == {"normal", "reverse", None}
    assert {lamp["colour"] for lamp in JUNCTION.diagram["lamps"]} == {"red", "yellow", "green"}


def test_a_file_saved_on_windows_reads_like_the_clean_one(tmp_path):
    path = tmp_path / "yard.toml"
    path.write_text(TEXT.replace("occupied", "Occupied"), encoding="utf-16", newline="\r\n")
    yard = open_source(str(path))
    assert (yard.diagram, yard.tracks) == (JUNCTION.diagram, JUNCTION.tracks)
    assert isinstance(open_source("club"), RailwaySource)


def test_every_error_comes_at_once_with_its_line():
    with pytest.raises(FileError) as caught:
        parse(
            "[tracks]\n"
            "A = { path = [[0, 0]], occupied = 0 }\n"
            "[signals]\n"
            'S = { at = [1, 0], facing = "rihgt", gren = 3 }\n'
            "[buttons]\n"
            "B = { at = [1, 2], control = 1793 }\n"
        )
    assert [problem.line for problem in caught.value.problems] == [2, 2, 4, 4, 6]
    assert 'did you mean "green"' in str(caught.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEXT.replace("format = 1", "format = 2"), "upgrade Lineside"),
        ("[panel]\nstation = 1", "nothing to show"),
        ("[lamps]\n" + "".join(f"L{n} = {{}}\n" for n in range(201)), "more than 200"),
        (f"[tracks]\nA = {{ occupied = 1, path = {[[-200, 0], [200, 0]] * 9} }}", "4000 squares"),
    ],
    ids=range(4),
)
def test_a_file_past_a_limit_is_refused(text, cause):
    with pytest.raises(FileError, match=cause):
        parse(text)


def test_a_mangled_file_is_read_or_refused_but_never_crashes():
    chance, refused = random.Random(2), 0
    words = re.split(r"(?<=\S )", TEXT)
    for _ in range(30):
        mangled = list(words)
        mangled[chance.randrange(len(words))] = chance.choice(["[],", '"not",', "{},", "", "0,"])
        try:
            parse("".join(mangled)).view({})
        except FileError:
            refused += 1
    assert 0 < refused < 30
