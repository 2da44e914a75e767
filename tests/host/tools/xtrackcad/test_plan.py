"""Reading a plan's file: true lengths, files as they are really saved, and damaged ones."""

import math
import random

import pytest

from lineside_host.files.problems import FileError
from lineside_host.tools.xtrackcad import plan, records
from lineside_host.tools.xtrackcad.geometry import length
from lineside_host.tools.xtrackcad.importer import import_plan
from lineside_host.tools.xtrackcad.plan import read_plan
from tests.host.tools.xtrackcad.plans import KINDS, Sketch, inches, oval_with_a_siding

TEXT = oval_with_a_siding(title="Mühle").text()
LINES = TEXT.splitlines()
QUARTER = 500j, 276.1 + 500j, 500 + 276.1j, 500 + 0j  # a Bezier curve within 0.03 % of a circle
QUARTER_ENDS = [(500j, -1), (500, -1j)]
# y³ / 6RL, for 200 mm of an easement to a radius of 500 mm.
EASEMENT_END = 200**3 / (6 * 500 * 200) + 200j
ONE_PIECE = {
    "straight": (Sketch().straight(0, 300 + 400j), 500),
    "curve": (Sketch().curve(0, 360j, 270), 540 * math.pi),
    "helix": (Sketch().curve(0, 360j, 90, turns=2), 2.25 * 720 * math.pi),
    "sectional curve": (
        Sketch().add(
            "TURNOUT",
            '0 0 0 90 "Curve"',  # turned to face south
            [(0, 1j), (-400 - 400j, -1)],
            ['P "Normal" 1', f"C 0 0.0 {inches(400, -400j)} 0 90"],
        ),
        200 * math.pi,
    ),
    "easement": (
        Sketch().add(
            "JOINT", f"{inches(0, 200, 500, 200)} 0 0 0 0 0 0 0", [(0, -1j), (EASEMENT_END, 1j)]
        ),
        200.8,
    ),
    "bezier": (Sketch().add("BEZIER", inches(*QUARTER), QUARTER_ENDS), 250 * math.pi),
    "cornu": (
        Sketch().add(
            "CORNU",
            "",
            QUARTER_ENDS,
            [f"W3 0 0.0 {inches(*QUARTER)}", "SUBSEGS", "C 0 0.0 19.7 0 0 0 90", "SUBSEND"],
        ),
        250 * math.pi,
    ),
}


def saved(folder, data):
    path = folder / "plan.xtc"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return path


def refusal(path):
    with pytest.raises(FileError) as caught:
        import_plan(path)
    (problem,) = caught.value.problems
    return problem


@pytest.mark.parametrize("modern", [False, True])
@pytest.mark.parametrize("kind", ONE_PIECE)
def test_each_kind_of_plain_track_has_its_true_length(tmp_path, kind, modern):
    sketch, true_mm = ONE_PIECE[kind]
    (way,) = read_plan(sketch.save(tmp_path, modern=modern)).pieces[1].ways
    assert length(way.path) == pytest.approx(true_mm, rel=0.001)


def test_a_file_from_before_heights_has_one_figure_fewer(tmp_path):
    ends = "\tE 0 10 270\n\tE 10 0 180\n\tEND\n"
    path = saved(tmp_path, f"VERSION 7\nCURVE 1 0 0 0 0 N 2 0 0 10 0 0 0\n{ends}END\n")
    assert length(read_plan(path).pieces[1].ways[0].path) == pytest.approx(127 * math.pi, abs=0.1)


@pytest.mark.parametrize(
    "data",
    [
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.replace("\n", "\r").encode("cp1252"),
        TEXT.encode("utf-16"),
        TEXT.replace(".", ",").encode(),  # saved where a comma is the decimal mark
        TEXT.replace("\t", "  ").replace("\n", " \n\n").rstrip().encode(),
        oval_with_a_siding(title="Mühle").text(modern=True).encode(),
    ],
    ids=["mark and CRLF", "Western and CR", "UTF-16", "commas", "spaces", "XTrackCAD 5.2"],
)
def test_a_plan_reads_the_same_however_it_was_saved(tmp_path, data):
    assert import_plan(saved(tmp_path, data)).text == import_plan(saved(tmp_path, TEXT)).text


def test_a_title_in_an_unknown_code_page_does_not_stop_the_track(tmp_path):
    data = TEXT.replace("Mühle", "Станция").encode("cp1251")
    assert len(import_plan(saved(tmp_path, data)).layout.turnouts) == 1


def test_the_words_of_a_note_are_not_taken_for_track(tmp_path):
    note = "NOTE MAIN 0 0 0 0 22\nCURVE is too tight\nEND\n    END\n"
    assert len(read_plan(oval_with_a_siding(scenery=note).save(tmp_path)).pieces) == 6


@pytest.mark.parametrize(
    ("start", "new", "cause"),
    [
        ("VERSION", "[sections]", "not an XTrackCAD plan"),
        ("\tT 2 ", "\tT 2 1.0 x 90", '"x" stands where a number should'),
        ("\tT 2 ", "\tT 2 1.0 nan 90", "no measurement"),
        ("\tT 2 ", "\tT 2 1.0 90000 90", "500 m from the room"),
        ("\tT 2 ", "\tT 2 1.0", "cut short"),
        ("\tT 2 ", "\tT 99 11.811 0 90", "T99, which is not in the file"),
        ("\tT 2 ", "\tT 2 \0\0\0\0", "not text"),
        ("\tP ", '\tP "Way" 1 7', "segment 7, which is missing"),
        ("STRAIGHT 2", "STRAIGHT 1 0 0 0 0 HO 2", "T1 is on line 7 too"),
        ("CURVE 3", "CURVE 3 0 0 0 0 HO 2 0 0 0 99 0", "does not reach its own ends"),
        ("CURVE 3", "CURVE 3 0 0 0 0 HO 2 0 0 0 9 5000", "5000 turns"),
    ],
)
def test_damage_is_refused_with_its_line(tmp_path, start, new, cause):
    index = next(index for index, line in enumerate(LINES) if line.startswith(start))
    problem = refusal(saved(tmp_path, "\n".join([*LINES[:index], new, *LINES[index + 1 :]])))
    assert problem.line == index + 1 and cause in problem.message


def test_a_file_cut_short_anywhere_is_refused(tmp_path):
    for count in range(3, len(LINES)):
        problem = refusal(saved(tmp_path, "\n".join(LINES[:count])))
        assert 0 < problem.line <= count and "END" in problem.message


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not an XTrackCAD plan"),
        (b"PK\x03\x04\x14\0", ".xtce"),
        (b"VERSION 10\nEND\n", "no track"),
        (TEXT + TEXT, "after the END"),
        (b"VERSION 10\n" + b"\n" * records.MAX_LINES, "500,000 lines"),
        (b"#" * (records.MAX_BYTES + 1), "16 MB"),
    ],
    ids=["empty", "archive", "no track", "two plans", "many lines", "many bytes"],
)
def test_a_file_that_is_no_plan_or_is_huge_says_so(tmp_path, data, cause):
    assert cause in refusal(saved(tmp_path, data)).message


@pytest.mark.parametrize(
    ("keyword", "ends", "limit"),
    [("STRAIGHT", 2, plan.MAX_PIECES), ("TURNOUT", 3, plan.MAX_JUNCTIONS)],
)
def test_reading_stops_at_the_first_piece_past_a_limit(tmp_path, keyword, ends, limit):
    piece = keyword + " {} 0 0 0 0 HO 2 0 0 0 0\n" + "\tE 0 0 90\n" * ends + "\tEND\n"
    pieces = "".join(map(piece.format, range(limit + 5)))
    problem = refusal(saved(tmp_path, f"VERSION 10\n{pieces}END\n"))
    assert problem.line == 2 + (ends + 2) * limit and f"more than {limit:,}" in problem.message


def mangled(text, chance):
    lines = text.splitlines()
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(lines))
        words = lines[at].split(" ")
        word = chance.randrange(len(words))
        odd = chance.choice(["0", "1", "2", "-3", "0.01", "40", "9000", "1e8", "inf", '"', ""])
        lines[at : at + 1] = chance.choice(
            [
                [],
                [lines[at], chance.choice(lines)],
                [" ".join(words[:word])],
                *3 * [[" ".join([*words[:word], odd, *words[word + 1 :]])]],
            ]
        )
    return "\n".join(lines)


def test_any_mangled_plan_is_imported_or_refused(tmp_path):
    texts = [TEXT, *(Sketch().with_leads(ways).text() for ways in KINDS.values())]
    texts += (sketch.text() for sketch, _ in ONE_PIECE.values())
    outcomes = set()
    for seed in range(120):
        text = mangled(texts[seed % len(texts)], random.Random(seed))
        try:
            outcomes.add(len(import_plan(saved(tmp_path, text)).layout.trains))
        except FileError as error:
            assert error.problems[0].line <= text.count("\n") + 1, seed
            outcomes.add("refused")
    assert outcomes == {1, "refused"}
