"""The tables in docs/salt.md say what the code does."""

import re
from pathlib import Path

from boards.salt import modes, settings

HERE = Path(__file__).parent
MANUAL = (HERE.parents[2] / "docs" / "salt.md").read_text(encoding="utf-8")


def test_the_settings_table_has_every_default_and_range():
    rows = re.findall(r"^\| `(\w+)` \| (\d+) \| (\d+) to (\d+) \|", MANUAL, re.MULTILINE)
    assert {name: tuple(map(int, limits)) for name, *limits in rows} == settings.LIMITS


def test_the_modes_table_has_every_mode_and_its_recorder_code():
    rows = re.findall(r"\| `(\w+)` \| [^|]+ \| [^|]+ \| (\d) \|$", MANUAL, re.MULTILINE)
    codes = {(state.mode, str(modes.RECORDER_CODES.get(state.mode, 0))) for state in modes.STATES}
    assert set(rows) == codes


def test_the_hazard_table_names_tests_that_exist():
    sources = "".join(path.read_text(encoding="utf-8") for path in HERE.rglob("test_*.py"))
    named = set(re.findall(r"`(test_\w+)`", MANUAL))
    assert named and named <= set(re.findall(r"def (test_\w+)", sources))
