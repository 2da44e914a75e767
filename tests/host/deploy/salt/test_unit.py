"""The SAL/T unit's file, its wiring and its key."""

import os
import stat

import pytest

from lineside_host.deploy.salt import keys, unit, wiring
from lineside_host.deploy.salt.config import board_config
from lineside_host.errors import BadInput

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
