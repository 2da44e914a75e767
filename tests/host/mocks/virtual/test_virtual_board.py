import pytest

from lineside_host.mocks.virtual.microcontroller import Microcontroller
from tests.host.mocks.virtual.rig import LINESIDE, rig_in, run, wait_for


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    with rig_in(tmp_path_factory.mktemp("virtual")) as rig:
        rig.plug_in()
        yield rig


def test_device_paths_never_reach_the_hosts_files(board, tmp_path):
    (tmp_path / "host.txt").write_text("the host's")
    code = f"""
import os, vfs
for path in ({str(tmp_path / "host.txt")!r}, '../../../..' + {str(tmp_path / "host.txt")!r}):
    for attempt in (open, os.remove, lambda path: open(path, 'w')):
        try:
            attempt(path)
        except OSError:
            print('refused')
print(hasattr(vfs, 'VfsPosix'), hasattr(os, 'system'))
"""
    assert board.mpremote("exec", code).split() == ["refused"] * 6 + ["False"] * 2
    assert (tmp_path / "host.txt").read_text() == "the host's"


def test_pins_refuse_what_a_picos_refuse(board):
    code = """
from machine import Pin, SPI, WDT
for attempt in (
    lambda: Pin(30),
    lambda: SPI(0, sck=Pin(3), mosi=Pin(19), miso=Pin(16)),
    lambda: WDT(timeout=9000),
    lambda: SPI(0, sck=Pin(18), mosi=Pin(19), miso=Pin(16)),
):
    try:
        attempt()
        print('made')
    except ValueError:
        print('refused')
"""
    assert board.mpremote("exec", code).split() == ["refused"] * 3 + ["made"]


@pytest.mark.parametrize("loop", ["pass", "Pin(2, Pin.OUT).on()"])
def test_ctrl_c_ends_a_busy_loop(board, loop):
    board.mpremote("exec", "--no-follow", f"from machine import Pin\nwhile True: {loop}")
    assert board.mpremote("exec", "import machine; print(machine.Pin(2).value() < 2)") == "True\n"


def test_the_watchdog_outlives_a_soft_reset_and_reboots_into_main(board):
    main = "import os; os.rename('main.py', 'ran')"
    code = f"with open('main.py', 'w') as f: f.write({main!r})"
    board.mpremote("exec", code, "exec", "import machine; machine.WDT(timeout=6000)", "soft-reset")
    wait_for(lambda: "The watchdog bit" in board.said)
    wait_for(lambda: b"ran" in (board.link.parent / "flash").read_bytes().replace(b"'ran'", b""))
    assert board.mpremote("exec", "import os; print(os.listdir())") == "['ran']\n"


@pytest.mark.parametrize("option", ["--link", "--flash"])
def test_a_file_in_the_way_is_refused_and_kept(board, tmp_path, option):
    (tmp_path / "mine").write_text("mine")
    paths = {"--link": tmp_path / "link", "--flash": tmp_path / "flash", option: tmp_path / "mine"}
    result = run([*LINESIDE, "virtual-board", *(word for pair in paths.items() for word in pair)])
    assert (result.returncode, (tmp_path / "mine").read_text()) == (2, "mine")
    assert "Choose another" in result.stderr or "choose another" in result.stderr


def test_the_rtc_sets_the_calendar_and_outlives_a_soft_reset(board):
    board.mpremote("exec", "import machine; machine.RTC().datetime((2030, 1, 2, 0, 3, 4, 0, 0))")
    assert board.mpremote("rtc").startswith("(2030, 1, 2, 2, 3, 4,")
    printed = board.mpremote("exec", "import time; print(time.localtime()[:5])")
    assert printed.strip() == "(2030, 1, 2, 3, 4)"


def test_both_kinds_of_expander_answer_where_the_firmware_has_its_bus():
    chip = Microcontroller("pico2", bare=False)
    chip.fit_parts((("i2c_sda", 4), ("i2c_scl", 5)))
    assert {0x20, 0x3F, 0x40, 0x6F} <= set(chip.machine.I2C(0, freq=100_000).scan())
