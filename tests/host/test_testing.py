import re
from pathlib import Path

import pytest

MANUAL = Path(__file__).parents[2] / "docs" / "testing.md"


def test_the_manuals_example_passes(request):
    [example] = re.findall(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    names = {}
    exec(example, names)
    tests = [test for name, test in names.items() if name.startswith("test_")]
    assert len(tests) == 2
    for test in tests:
        fixtures = test.__code__.co_varnames[: test.__code__.co_argcount]
        test(*map(request.getfixturevalue, fixtures))


@pytest.fixture
def firmware(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "pins.py").write_text("LED = 25")
    (tmp_path / "lamp.py").write_text(
        "import machine, pins\nled = machine.Pin(pins.LED, machine.Pin.OUT, value=0)"
    )
    (tmp_path / "main.py").write_text("import lamp\nlamp.led.value(1)")
    return tmp_path


@pytest.mark.parametrize("runtime", ["cpython", "micropython"])
def test_a_folder_of_ones_own_firmware_runs(request, make_board, scheduler, firmware, runtime):
    if runtime == "micropython":
        request.getfixturevalue("micropython")
    board = make_board(folder=firmware, runtime=runtime)
    scheduler.run(0.1)
    assert (board.crashes, board.pin(25).output) == ([], 1)


def test_one_module_of_a_folder_can_be_tested_without_its_program(make_board, firmware):
    board = make_board("", folder=firmware)
    assert board.pin(25).output is None
    board.import_module("lamp")
    assert board.pin(25).output == 0


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"board": "esp32"}, "no option 'board'"),
        ({"BOARD": "pcio"}, "BOARD must be one of pico"),
        ({"FIRMWARE": "CircuitPython"}, "FIRMWARE must be one of"),
        ({"folder": "nowhere"}, "no folder .*nowhere"),
    ],
)
def test_a_mistyped_option_is_named(make_board, options, complaint):
    with pytest.raises((TypeError, ValueError, FileNotFoundError), match=complaint):
        make_board(**options)


def test_a_picos_led_goes_by_its_name(machine, board):
    machine.Pin("LED", machine.Pin.OUT, value=1)
    assert board.pin(25).output == 1
