"""Follows the worked example in docs/layout.md, step by step."""

import re
from importlib.resources import files
from pathlib import Path

from lineside_host.layout.reader import parse
from lineside_host.proof.verdict import judge

MANUAL = (Path(__file__).parents[3] / "docs" / "layout.md").read_text(encoding="utf-8")
STARTER = (files("lineside_host.layout") / "starter.toml").read_text(encoding="utf-8")
RAILCAR, SECTIONS, ROUTE, SENSORS = re.findall(r"(?s)```toml\n(.*?)```", MANUAL)[:4]
CROWDED = f"{STARTER}\n{RAILCAR}"
LENGTHENED = re.sub(r"(?m)^platform +=.*\n", SECTIONS, CROWDED)


def test_the_starter_is_proved_and_has_no_room_for_a_third_train():
    assert judge(parse(STARTER)).verdict == "proved"
    assert judge(parse(CROWDED)).verdict == "refused"


def test_the_warnings_shown_are_the_ones_given():
    shown = "".join(f"warning: {line}\n" for line in parse(LENGTHENED, "attic.toml").warnings)
    assert f"```text\n{shown}```" in MANUAL


def test_the_finished_example_is_proved_with_no_warnings():
    text = LENGTHENED.replace('route = ["platform", "main"]\n', ROUTE)
    layout = parse(text.replace("[sensors]\n", f"[sensors]\n{SENSORS}"))
    assert (len(layout.trains), layout.warnings) == (3, ())
    assert judge(layout).verdict == "proved"
