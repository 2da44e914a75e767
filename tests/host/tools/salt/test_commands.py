"""`lineside salt`, as users run it."""

import json
import socket
import subprocess
import sys
import threading
import time

import pytest

from lineside_host.cli.app import main
from lineside_host.deploy.salt import keys, unit
from lineside_host.files.address import Address
from lineside_host.tools.mqtt.broker import embedded_broker
from lineside_host.tools.salt.bench.rig import Rig
from tests.boards.salt.speed.test_teloc import KNOWN, frame

RAMP = "time_s,speed_kmh\n0,0\n1,30\n2,31\n3,25\n4,24\n5,37\n6,0\n40,0\n"


@pytest.fixture
def lineside(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["lineside", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        out, err = capsys.readouterr()
        return subprocess.CompletedProcess(arguments, end.value.code or 0, out, err)

    return run


@pytest.fixture
def ramp(tmp_path):
    (tmp_path / "ramp.csv").write_text(RAMP)
    return tmp_path / "ramp.csv"


@pytest.fixture
def free_port():
    """On Linux a server can listen on it while it is held, and nothing else is handed it."""
    with socket.socket() as held:
        held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        held.bind(("127.0.0.1", 0))
        port = held.getsockname()[1]
        if sys.platform != "linux":
            held.close()
        yield port


@pytest.fixture
def mosquitto(mosquitto_path, free_port, tmp_path):
    address = Address("127.0.0.1", free_port)
    conf = tmp_path / "mosquitto.conf"
    conf.write_text(f"listener {address.port} 127.0.0.1\nallow_anonymous true\nlog_dest stderr\n")
    command = [mosquitto_path, "-c", conf]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as broker:
        try:
            assert any("running" in line for line in broker.stderr)
            yield address
        finally:
            broker.terminate()


def objects(result):
    assert result.returncode == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_the_story_runs_from_the_failure_to_the_welded_relay(lineside):
    told = lineside("salt", "bench").stdout
    steps = ["door", "not signed", "overspeed", "disagree", "modem B", "K2A does not release"]
    places = [told.index(step) for step in steps]
    assert places == sorted(places)
    modes = [line["mode"] for line in objects(lineside("salt", "bench", "--json"))]
    assert list(dict.fromkeys(modes)) == ["testing", "normal", "limited", "fault"]


def test_a_recording_gives_a_line_at_each_change(lineside, ramp):
    changes = objects(lineside("salt", "bench", "--speeds", ramp, "--json"))
    expected = [(0, False, False), (2, True, False), (4, False, False), (5, True, True)]
    for change, (t, cut, brake) in zip(changes, [*expected, (35, False, False)], strict=True):
        assert (change["mode"], change["traction_cut"], change["brake"]) == ("limited", cut, brake)
        assert t <= change["t"] < t + 0.2


def test_a_recording_with_fractions_is_told_that_the_teloc_has_none(lineside, ramp):
    ramp.write_text("time_s,speed_kmh\n0,30.4\n1,30.5\n2,30.5\n")
    result = lineside("salt", "bench", "--speeds", ramp, "--json")
    assert [(int(line["t"]), line["traction_cut"]) for line in objects(result)] == [
        (0, False),
        (1, True),
    ]
    assert "whole km/h" in result.stderr


def test_mosquitto_gives_the_same_story_as_the_embedded_broker(lineside, mosquitto):
    through_mosquitto = lineside("salt", "bench", "--broker", mosquitto)
    assert through_mosquitto.returncode == 0
    assert through_mosquitto.stdout == lineside("salt", "bench").stdout


def test_the_centre_commands_a_unit_through_mosquitto(lineside, mosquitto):
    def centre(*arguments):
        return lineside("salt", "centre", *arguments, "--broker", mosquitto)

    def until(condition):
        deadline_s = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline_s
            time.sleep(0.01)

    def keep_running():
        with Rig(unit.load("salt"), mosquitto, key=key) as rig:
            rig.train.chain_healthy = False
            rig.board.power_on()
            rig.run_until(lambda: rig.centre.status, 20)
            rig.train.key_on = True
            rigs.append(rig)
            while not done.wait(0.005):
                rig.run(0.02)

    key, rigs, done = keys.read_or_make_key("0001"), [], threading.Event()
    thread = threading.Thread(target=keep_running)
    thread.start()
    try:
        until(lambda: rigs)
        train = rigs[0].train
        assert "accepted set" in centre("set", "salt", "Status-S=1", "order_s=10 min").stdout
        refused = centre("set", "0001", "cut_kmh=50")
        assert (refused.returncode, "below brake_kmh" in refused.stderr) == (1, True)
        assert train.brake
        assert centre("permit", "0001", "--for", 0).returncode == 0
        until(lambda: not train.brake)
        assert centre("order", "0001", "drift", "--for", 0).returncode == 0
        until(lambda: train.traction_cut)
        until(lambda: "0001  drift, 0 km/h by teloc" in centre("watch", "--for", 0.5).stdout)
        assert centre("order", "0001", "revoke").returncode == 0
        until(lambda: train.brake)
        keys.key_path("0001").write_text("00" * 32)
        until(lambda: "does not sign with" in centre("permit", "0001", "--wait", 0.5).stderr)
        assert train.brake
    finally:
        done.set()
        thread.join()


def test_a_live_bench_says_how_to_reach_it_and_waits_for_a_permit(lineside):
    result = lineside("salt", "bench", "--live", "--for", 0.2, "--json")
    assert [(line["mode"], line["brake"]) for line in objects(result)] == [("limited", True)]
    assert "centre permit 0001 --broker 127.0.0.1:" in result.stderr


def test_the_centre_gives_up_on_a_unit_that_is_not_there(lineside):
    keys.read_or_make_key("7")
    with embedded_broker() as broker:
        result = lineside("salt", "centre", "permit", "7", "--broker", broker, "--wait", 0.1)
    assert (result.returncode, "7 did not answer within 0.1 s" in result.stderr) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("bench --speeds missing.csv", "no such file"),
        ("bench --unit passing-loop", "no such file"),
        ("bench --broker localhost:0", "needs a port"),
        ("decode missing.bin", "missing.bin"),
        ("centre watch", "Name one broker"),
        ("centre permit salt", "no key for unit 0001"),
        ("centre set salt cut_kmh=99", "out of range"),
        ("centre set salt cut_kph=20", 'did you mean "cut_kmh"'),
        ("centre set salt cut_kmh", "NAME=VALUE"),
    ],
)
def test_bad_input_is_reported_before_anything_is_sent(lineside, monkeypatch, arguments, complaint):
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_: pytest.fail("it went to the network"))
    result = lineside("salt", *arguments.split())
    assert (result.returncode, complaint in result.stderr) == (2, True), result.stderr


def test_decode_gives_one_speed_for_each_good_frame(lineside, tmp_path):
    capture = tmp_path / "capture.bin"
    capture.write_bytes(b"\x00\x7e" + KNOWN + KNOWN.replace(b"\x86", b"\x87") + frame(0x7E))
    assert objects(lineside("salt", "decode", capture, "--json")) == [
        {"offset": 2, "speed_kmh": 100},
        {"offset": 64, "speed_kmh": 126},
    ]
