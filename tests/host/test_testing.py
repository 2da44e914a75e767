import re
import subprocess
import sys
from pathlib import Path

import pytest

MANUAL = Path(__file__).parents[2] / "docs" / "testing.md"


def run_pytest(folder):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout


def test_the_manuals_examples_pass(tmp_path):
    examples = re.findall(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    for number, example in enumerate(examples):
        (tmp_path / f"test_example{number}.py").write_text(example)
    output = run_pytest(tmp_path)
    assert "\n5 passed" in output, output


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


@pytest.mark.parametrize("runtime", ["cpython", "micropython"])
def test_a_folder_may_hold_packages_and_data(request, make_board, scheduler, tmp_path, runtime):
    if runtime == "micropython":
        request.getfixturevalue("micropython")
    for name, text in {
        "main.py": "import app, tools.text\nprint(app.greeting, tools.text.WHO)",
        "app/__init__.py": "from .parts.reader import greeting",
        "app/parts/__init__.py": "",
        "app/parts/reader.py": "from .. import parts\ngreeting = open('data/hello.txt').read()",
        "lib/app.py": "raise ValueError('the top folder comes first')",
        "lib/tools/text.py": "import sys\nWHO = sys.platform",
        "data/hello.txt": "hello",
        ".git/HEAD": "",
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    board = make_board(folder=tmp_path, runtime=runtime)
    scheduler.run(0.1)
    assert (board.crashes, list(board.console.lines)) == ([], ["hello rp2"])
    assert list(board.flash.files) == ["data/hello.txt"]


PLAIN_TEST = """
import os
import time
from machine import Pin
import lamp

def test_the_firmware_has_this_modules_board(board, machine):
    assert machine.Pin is Pin and board.pin(25).output == 0
    start = time.ticks_ms()
    lamp.flash()
    assert board.pin(25).output == 1 and board.flash.files == {"count": b"1"}
    assert time.ticks_diff(time.ticks_ms(), start) > 59_000
    assert os.path.exists(__file__)

def test_no_fixture_is_needed():
    import lamp as again
    assert again is lamp and Pin(25).value() == 1
"""


def test_plain_test_modules_import_machine_and_each_has_a_board(tmp_path):
    for name, text in {
        "test_first.py": PLAIN_TEST,
        "test_second.py": PLAIN_TEST,
        "test_third.py": "try:\n import machine\nexcept ImportError:\n machine = None\n"
        "import time\ndef test_untouched():\n assert not machine and not hasattr(time, 'sleep_ms')",
        "pause.py": "from time import sleep_ms",
        "lamp.py": "import machine, pause\nled = machine.Pin(25, machine.Pin.OUT)\n"
        "def flash():\n led.toggle()\n pause.sleep_ms(60_000)\n"
        " with open('count', 'w') as file: file.write('1')",
    }.items():
        (tmp_path / name).write_text(text)
    output = run_pytest(tmp_path)
    assert "\n5 passed" in output, output
