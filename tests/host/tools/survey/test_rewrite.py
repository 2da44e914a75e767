import codecs
from pathlib import Path
from random import Random

import pytest

from lineside_host.errors import Failure
from lineside_host.layout.reader import locate
from lineside_host.tools.survey import rewrite
from lineside_host.tools.survey.corrections import Correction
from lineside_host.tools.survey.stretches import Figure

OVAL = locate("oval").read_text()
MIDDLE = 'middle = { section = "main", at = 1500, pin = "0x20:1" }'
AT = Correction(Figure("sensors", "middle", "at"), 1500, 1620)
HOLD = Correction(Figure("sensors", "middle", "hold"), 0, 800)


def corrected(data, *corrections):
    return rewrite.corrected(Path("mine.toml"), data, corrections)


def with_middle(text):
    """The oval, with this in place of its middle sensor, at the end of the sensors."""
    return OVAL.replace(MIDDLE + "\n", "").replace("\n[stations]", f"{text}\n\n[stations]")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("1500", "1620"),
        ("1_500", "1620"),
        ('"1.5 m"', '"1.62 m"'),
        ('"1,5 m"', '"1,62 m"'),
        ("'150cm'", "'162cm'"),
        ('"59.06 in"', '"63.78 in"'),
        ("“1.5 m”", "“1.62 m”"),
    ],
)
def test_a_figure_keeps_its_unit_and_its_quotes(old, new):
    data, layout = corrected(OVAL.replace("1500", old).encode(), AT)
    assert layout.sensors[1].at_mm == 1620
    assert data.decode() == OVAL.replace("1500", new)


@pytest.mark.parametrize(
    "form",
    [
        'middle = { section = "main", at = AT, pin = "0x20:1"<, hold = 0.8> }  # was at = 1500',
        'Middle = {\n  section = "main",\n  At = AT,\n  pin = "0x20:1"<, hold = 0.8>,\n}',
        'middle.section = "main"\nmiddle.at = AT\nmiddle.pin = "0x20:1"<\nmiddle.hold = 0.8>',
        '[sensors.middle]\n  at=AT # 1500\n  pin = "0x20:1" # x<\n  hold = 0.8>\nsection = "main"',
    ],
)
def test_every_form_of_table_takes_a_change_and_a_new_hold(form):
    before, _, rest = form.partition("<")
    added, _, after = rest.partition(">")
    old = with_middle((before + after).replace("AT", "1500"))
    new = with_middle((before + added + after).replace("AT", "1620"))
    assert corrected(old.encode(), AT, HOLD)[0].decode() == new


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (b"", "cp1252"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
    ],
)
def test_a_file_keeps_its_encoding_and_its_line_ends(mark, encoding, ending):
    def saved(figures):
        text = with_middle(f'[sensors.middle]\nsection = "main"\n{figures}')
        return mark + text.replace("\n", ending).encode(encoding)

    old = saved('at = 1500  # by the café\npin = "0x20:1"')
    new = saved('at = 1620  # by the café\npin = "0x20:1"\nhold = 0.8')
    assert corrected(old, AT, HOLD)[0] == new


def test_any_length_in_any_unit_reads_back_to_the_millimetre():
    random = Random(1)
    for spelling in ('"1.5 m"', '"1,5 m"', '"150 cm"', '"59.06 in"', '"4.921 ft"') * 6:
        at_mm = random.randint(1, 3200)
        data = OVAL.replace("1500", spelling).encode()
        assert corrected(data, Correction(AT.figure, 1500, at_mm))[1].sensors[1].at_mm == at_mm


def test_a_change_that_would_spoil_the_file_is_refused():
    with pytest.raises(Failure, match=r"(?s)is unchanged.*past the end"):
        corrected(OVAL.encode(), Correction(AT.figure, 1500, 3300))


def test_each_write_leaves_a_backup_of_its_own(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_bytes(b"first")
    backups = (
        rewrite.replace_file(path, b"first", b"second"),
        rewrite.replace_file(path, b"second", b"third"),
    )
    assert [each.read_bytes() for each in (*backups, path)] == [b"first", b"second", b"third"]
    assert len(list(tmp_path.iterdir())) == 3


def test_a_file_that_was_edited_meanwhile_is_left_alone(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_bytes(b"edited")
    with pytest.raises(Failure, match="edited during the survey"):
        rewrite.replace_file(path, b"as read", b"corrected")
    assert path.read_bytes() == b"edited"
