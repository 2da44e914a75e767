"""The manual's links lead somewhere, and the tests that it names exist."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    broken = []
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        if not target.exists():
            broken.append(name)
        elif anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            if anchor not in [
                re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
            ]:
                broken.append(f"{name}#{anchor}")
    assert broken == []


def test_every_page_leads_to_the_glossary():
    pages = [page for page in PAGES if page.name != "glossary.md"]
    assert [page.name for page in pages if "glossary.md)" not in page.read_text("utf-8")] == []


def test_each_of_the_27_safety_rules_has_a_test_that_exists_or_is_procedure():
    tests = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    page = (ROOT / "docs" / "safety.md").read_text("utf-8")
    rows = re.findall(r"^\| ([\d, ]+) \| .* \| (.*) \|$", page, re.M)
    assert sorted(int(n) for numbers, _ in rows for n in numbers.split(",")) == list(range(1, 28))
    assert all("test_" in shown or "Procedure" in shown for _, shown in rows)
    assert [name for name in re.findall(r"`(test_\w+)`", page) if f"def {name}(" not in tests] == []
