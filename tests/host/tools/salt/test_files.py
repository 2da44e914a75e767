"""The files that users give: the unit file, the key, a recording and a capture."""

import os
import random
import stat

import pytest
from typer.testing import CliRunner

from lineside_host.cli.salt import command
from lineside_host.deploy.salt import keys, unit, wiring
from lineside_host.deploy.salt.config import board_config
from lineside_host.errors import BadInput
from lineside_host.tools.salt.capture import frames, read_capture
from lineside_host.tools.salt.recording import read_recording
from tests.boards.salt.speed.test_teloc import KNOWN

UNIT = """
[unit]
serial = "M-17"
[tachometer]
wheel_diameter = "0,86 m"
pulses_per_turn = 100
[centre]
broker = "depot:hunter2@broker.example"
[modems]
a = { apn = "one" }
b = { apn = "two", user = "u", password = "p" }
"""


def saved(tmp_path, content, encoding="utf-8"):
    path = tmp_path / "file"
    path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
    return path


def test_a_unit_file_reads_the_same_however_it_was_saved(tmp_path):
    clean = unit.parse(UNIT + "[settings]\ncut_kmh = 28\norder_s = 120")
    messy = UNIT.replace("[unit]", "[UNIT]") + '[Settings]\nCut-KMH = "28 km/h"\norder_s = "2 min"'
    assert unit.load(saved(tmp_path, messy.replace("\n", "\r\n"), "utf-16")) == clean
    assert (clean.serial, clean.pulse_um, clean.settings["brake_kmh"]) == ("m-17", 27018, 36)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"M-17"', '"a/#"', r":3: unit.serial .* MQTT topic"),
        ('"M-17"', '"7"\nboard = "esp32"', "26 header pins"),
        ('"M-17"', '"7"\npins = { key = 2 }', "already used by k1_coil"),
        ('"M-17"', '"7"\nkey = "hunter2"', "does not belong in a file"),
        ("pulses_per_turn", "pulse_per_turn", 'did you mean "pulses_per_turn"'),
        ('"one"', '"one\\";+CPOWD=1"', "cannot be sent to a modem"),
        ("broker.example", "broker.example:port", "not an address"),
        ('b = { apn = "two",', "b = {", "modems.b.apn is missing"),
        ("[modems]", "[settings]\ncut_kmh = 300\n[modems]", "from 2 to 60 km/h"),
        ("[modems]", "[settings]\ncut_kmh = 27.5\n[modems]", "not a whole number"),
        ("[modems]", "[settings]\ncut_kmh = 40\n[modems]", "cut_kmh below brake_kmh"),
        ("[modems]", "[sections]\n[modems]", "is a layout"),
    ],
)
def test_a_faulty_unit_file_names_the_cause_and_no_secret(old, new, complaint):
    with pytest.raises(BadInput, match=complaint) as refusal:
        unit.parse(UNIT.replace(old, new))
    assert "hunter2" not in str(refusal.value)


def test_unit_files_are_told_from_layouts(tmp_path):
    assert unit.is_unit_file("salt")
    assert unit.is_unit_file(saved(tmp_path, "[Unit]\nserial = "))
    assert not unit.is_unit_file("passing-loop")
    assert not unit.is_unit_file(saved(tmp_path, "[sections]"))
    assert not unit.is_unit_file(tmp_path)


def test_wiring_lists_every_pin_once_and_follows_the_file():
    moved = unit.parse(UNIT.replace('"M-17"', '"7"\npins = { key = 2, k1_coil = "GP22" }'))
    pins = {signal: pin for signal, pin, _ in wiring.rows(moved)}
    assert (pins["key"], pins["buzzer"]) == ("GP2", "0x20:5")
    assert len(set(pins.values())) == len(moved.pins) + 8


def test_a_key_is_made_once_for_each_unit_and_only_its_owner_can_read_it(capsys):
    key = board_config(unit.parse(UNIT))["KEY"]
    assert key == board_config(unit.parse(UNIT))["KEY"] == keys.read_key("m-17")
    assert key != board_config(unit.load("salt"))["KEY"]
    assert key.hex() not in str(capsys.readouterr())
    assert os.name == "nt" or stat.S_IMODE(keys.key_path("m-17").stat().st_mode) == 0o600


def test_a_damaged_key_is_refused_and_left_alone():
    keys.read_or_make_key("7")
    keys.key_path("7").write_text("abcd")
    with pytest.raises(BadInput, match="64 hexadecimal digits"):
        keys.read_or_make_key("7")
    assert keys.key_path("7").read_text() == "abcd"


@pytest.mark.parametrize(
    "text",
    [
        "time_s,speed_kmh\n0,0\n1.5,30.5",
        "\ufeffRun 7\r\n\r\n Time (s) ; Speed km/h ;note\r\n0;0;\r\n;;\r\n1,500;30,5;fast\r\n",
        'speed_kmh,time_s\n"0","0"\n"30,5 km/h",1500 ms\n',
        "# logged\ntime_s\tspeed_kmh\ns\tkm/h\n0\t0\n# tunnel\n1.5\t30.5\n",
    ],
)
def test_a_recording_reads_the_same_however_it_was_saved(tmp_path, text):
    assert read_recording(saved(tmp_path, text)) == [(0, 0), (1.5, 30.5)]


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ("", "no rows"),
        ("0,fast", ':2: speed_kmh "fast" is not a speed'),
        ("#N/A,3", "not a time"),
        ("0,nan", "not a speed"),
        ("0", "not a speed"),
        ("0,-3", "out of range"),
        ("0,30,5", "more cells"),
        ('"1,200",3', "ambiguous"),
        ("2,0\n1,0", ":3: time_s goes back"),
        ("0,0\n1e9,0", "passes the limit"),
    ],
)
def test_a_faulty_recording_names_the_line_and_the_cause(tmp_path, rows, complaint):
    with pytest.raises(BadInput, match=complaint):
        read_recording(saved(tmp_path, "time_s,speed_kmh\n" + rows))


def test_mangled_files_are_read_or_refused_but_never_crash(tmp_path):
    rng, refused = random.Random(1), 0
    samples = ((unit.load, UNIT), (read_recording, "time_s,speed_kmh\n0,1\n2,3\n"))
    for read, text in (*samples, (read_capture, KNOWN.hex(" "))) * 60:
        data = bytearray(text.encode())
        for _ in range(3):
            data[rng.randrange(len(data))] = rng.choice(b'",;=[]{}\n\r\0\xff.-e7')
        try:
            read(saved(tmp_path, bytes(data)))
        except BadInput:
            refused += 1
    assert refused > 60


@pytest.mark.parametrize(
    "content",
    [
        KNOWN,
        KNOWN.hex(),
        f"# a frame\r\n{KNOWN.hex(' ').upper()}\r\n".encode("utf-16"),
        ", ".join(f"0x{byte:02x}" for byte in KNOWN),
        "00000000: 7ea0 c100 7800 0064 0064 0000 8677 2020  ~...x..d.d...w  \n"
        "00000010: 2020 007f 4646 460a 1200 0000 7f7c 7e      ..FFF......|~\n",
        "00000000  7e a0 c1 00 78 00 00 64  00 64 00 00 86 77 20 20  |~...x..d.d...w  |\n"
        "00000010  20 20 00 7f 46 46 46 0a  12 00 00 00 7f 7c 7e     |  ..FFF......|~|\n"
        "0000001f\n",
        f"000000 {KNOWN[:16].hex(' ')}\n000010 {KNOWN[16:].hex(' ')}\n00001f\n",
    ],
)
def test_a_capture_may_be_bytes_or_hexadecimal_text(tmp_path, content):
    assert list(frames(read_capture(saved(tmp_path, content)))) == [(0, 100)]


def test_offsets_count_the_bytes_of_the_line_and_not_the_text_around_them(tmp_path):
    known = KNOWN.hex(" ")
    text = f"Teloc capture\n12:00:00.120 RX 00 11 {known}\n12:00:01.120 RX {known}"
    assert list(frames(read_capture(saved(tmp_path, text)))) == [(2, 100), (33, 100)]


@pytest.mark.parametrize("options", [[], ["--json"]])
@pytest.mark.parametrize("content", ["", "7E A0\nRX 7E", KNOWN[:-1]])
def test_a_capture_with_no_good_frame_says_so_and_is_no_failure(tmp_path, content, options):
    result = CliRunner().invoke(command, ["decode", str(saved(tmp_path, content)), *options])
    assert (result.exit_code, result.stdout) == (0, "")
    assert "no good Teloc frame" in result.stderr
