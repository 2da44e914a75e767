"""The warning for a supervisor that may not fit its board."""

from dataclasses import replace

import pytest

from lineside_host.deploy.project import open_project
from lineside_host.layout.hardware.chips import CHIPS
from lineside_host.layout.hardware.memory import memory_warning
from lineside_host.layout.reader import load
from tests.host.deploy.layouts import edited_layout, supervisor_with


def on(example, kind, firmware="micropython"):
    layout = load(example)
    return replace(layout, supervisor=replace(layout.supervisor, kind=kind, firmware=firmware))


@pytest.mark.parametrize("kind", CHIPS)
def test_the_largest_example_fits_only_a_pico_2(kind):
    for firmware in ["micropython"] if kind == "esp32" else ["micropython", "circuitpython"]:
        fits = memory_warning(on("eight-trains", kind, firmware)) is None
        assert fits == kind.startswith("pico2")


def test_a_small_layout_fits_a_pico():
    assert memory_warning(on("club", "pico")) is None


def test_building_the_supervisor_warns_and_building_a_locomotive_does_not(tmp_path, capsys):
    settings = supervisor_with('board = "pico_w"', 'firmware = "circuitpython"')
    project = open_project(edited_layout(tmp_path, settings))
    project.image("black")
    assert capsys.readouterr().err == ""
    project.image("supervisor")
    assert "may run out of memory" in capsys.readouterr().err
