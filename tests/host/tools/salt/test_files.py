"""The files that the SAL/T tools read: a recording of speeds, and a capture."""

import random

import pytest
from typer.testing import CliRunner

from lineside_host.cli.salt import command
from lineside_host.deploy.salt import unit
from lineside_host.errors import BadInput
from lineside_host.tools.salt.capture import frames, read_capture
from lineside_host.tools.salt.recording import read_recording
from tests.boards.salt.speed.test_teloc import KNOWN
from tests.host.deploy.salt.test_unit import UNIT, saved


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
