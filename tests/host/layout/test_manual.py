"""Follows the worked example in docs/layout.md, step by step."""

import re
from importlib.resources import files
from pathlib import Path

import pytest

from lineside_host.files.problems import FileError
from lineside_host.layout.reader import parse
from lineside_host.proof.verdict import judge

MANUAL = (Path(__file__).parents[3] / "docs" / "layout.md").read_text(encoding="utf-8")
STARTER = (files("lineside_host.layout") / "starter.toml").read_text(encoding="utf-8")
SECTIONS, SENSORS, PASSENGER, GOODS, RAILCAR = re.findall(r"(?s)```toml\n(.*?)```", MANUAL)


def with_a_bridge():
    return re.sub(r"(?m)^main +=.*\n", SECTIONS, STARTER)


def finished():
    text = re.sub(r"(?m)^main_3.*\n.*\n", SENSORS, with_a_bridge())
    text = text.replace('route = ["platform", "main"]\n', PASSENGER)
    return text.replace('route = ["loop", "main"]\n', GOODS) + RAILCAR


def test_the_errors_shown_are_the_ones_given():
    with pytest.raises(FileError) as caught:
        parse(with_a_bridge(), "attic.toml")
    assert f"```text\n{caught.value}\n```" in MANUAL


def test_the_starter_and_the_finished_example_are_proved_with_no_warnings():
    for text, trains in ((STARTER, 2), (finished(), 3)):
        layout = parse(text)
        assert (len(layout.trains), layout.warnings) == (trains, ())
        assert judge(layout).verdict == "proved"
