"""The warning for a supervisor that may not fit its board."""

from dataclasses import replace

import pytest

from lineside_host.deploy.project import open_project
from lineside_host.layout.hardware.chips import CHIPS
from lineside_host.layout.hardware.memory import memory_warning, needed_kb
from lineside_host.layout.reader import load, parse
from tests.host.deploy.layouts import edited_layout, supervisor_with
from tests.support.random_layouts import oval


def on(example, kind, firmware="micropython"):
    layout = load(example)
    return replace(layout, supervisor=replace(layout.supervisor, kind=kind, firmware=firmware))


@pytest.mark.parametrize("kind", CHIPS)
def test_circuitpython_or_an_esp32_holds_a_supervisor_only_on_a_pico_2(kind):
    firmware = "micropython" if kind == "esp32" else "circuitpython"
    assert (memory_warning(on("oval", kind, firmware)) is None) == kind.startswith("pico2")


def test_a_pico_w_holds_less_than_a_pico():
    """A real Pico image has 21 kB left with this layout, and a Pico W has 41 kB less."""
    assert memory_warning(on("eight-trains", "pico")) is None
    assert "Pico 2" in memory_warning(on("eight-trains", "pico_w"))


def test_servos_lamps_and_crossings_count():
    layout = on("double-track", "pico_w")
    assert "Pico 2" in memory_warning(layout)
    assert needed_kb(replace(layout, signals=(), crossings=())) < needed_kb(layout) - 8


def test_a_large_layout_needs_a_pico_2():
    layout = parse(oval(loops=9, trains=8))
    for kind in CHIPS:
        board = replace(layout.supervisor, kind=kind)
        fits = memory_warning(replace(layout, supervisor=board)) is None
        assert fits == kind.startswith("pico2")


def test_building_the_supervisor_warns_and_building_a_locomotive_does_not(tmp_path, capsys):
    settings = supervisor_with('board = "pico_w"', 'firmware = "circuitpython"')
    project = open_project(edited_layout(tmp_path, settings))
    project.image("black")
    assert capsys.readouterr().err == ""
    project.image("supervisor")
    assert "may run out of memory" in capsys.readouterr().err
