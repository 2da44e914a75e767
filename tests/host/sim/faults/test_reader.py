import math
from contextlib import suppress
from pathlib import Path
from random import Random

import pytest

from lineside_host.files.problems import FileError
from lineside_host.layout.reader import load
from lineside_host.sim.faults.kinds import KINDS, Fault, harsh
from lineside_host.sim.faults.reader import load_faults

ROOT = Path(__file__).parents[4]
EXAMPLE = ROOT / "layouts/faults/bad-day.toml"
LAYOUT = load("passing-loop")


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "faults.toml").write_bytes(text.encode(encoding))
        return load_faults(tmp_path / "faults.toml", LAYOUT)

    return read


def test_names_and_kinds_match_in_any_case_and_times_take_units(read):
    text = '[[Faults]]\nKind = "Radio outage"\ntrain = "GREY"\nat = "2 min"\nduration = "forever"'
    assert read(text) == [Fault("radio_outage", "grey", at_s=120, duration_s=math.inf)]


def test_the_example_reads_the_same_from_a_windows_editor(read):
    clean = load_faults(EXAMPLE, LAYOUT)
    assert len(clean) == 7
    assert read(EXAMPLE.read_text().replace("\n", "\r\n"), "utf-16") == clean


def test_a_file_can_build_on_harsh(read):
    assert read("harsh = true") == harsh(LAYOUT) == load_faults("Harsh", LAYOUT)


def test_every_error_is_given_at_once_with_its_line(read):
    lines = ["[[faults]]", 'kind = "brownot"', "[[faults]]", 'kind = "obstacle"', 'sensor = "S99"']
    lines += ['train = "grey"', "at = -1", "[[faults]]", 'kind = "replica_upset"']
    with pytest.raises(FileError) as raised:
        read("\n".join(lines))
    assert [problem.line for problem in raised.value.problems] == [2, 5, 6, 7, 9]
    assert 'did you mean "brownout"' in str(raised.value)


@pytest.mark.parametrize("text", ["", "format = 2\nharsh = true", "faults = 3", "faults = [3]"])
def test_a_file_that_is_no_faults_file_is_refused(read, text):
    with pytest.raises(FileError):
        read(text)


def test_a_damaged_file_is_read_or_refused_but_never_crashes(read):
    random, text = Random(1), EXAMPLE.read_text()
    for _ in range(150):
        cut = random.randrange(len(text))
        damaged = text[:cut] + random.choice('"[]=\n0x ') + text[cut + random.randrange(12) :]
        with suppress(FileError):
            assert all(fault.kind in KINDS for fault in read(damaged))


def test_the_manual_lists_every_kind():
    manual = (ROOT / "docs/simulator.md").read_text(encoding="utf-8")
    assert [kind for kind in KINDS if f"`{kind}`" not in manual] == []
