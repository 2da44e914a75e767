"""Both decoders read a capture in the same ways."""

import binascii
import os
import random

import pytest

from lineside.genisys import frames as genisys
from lineside_host.genisys.traffic import read_traffic
from lineside_host.tools.salt.capture import frames, read_capture
from tests.host.files.hex_styles import STYLES
from tests.lib.genisys.samples import encode


def genisys_wires(rng, count):
    """Frames of every kind, and their CRCs' verdicts. Every seventh from the third is damaged."""
    found = []
    for n in range(count):
        kind = genisys.INDICATION if n % 7 in (0, 2) else rng.choice(genisys.HEADERS)
        addresses = sorted(rng.sample(range(0xE0), rng.randint(1, 12)))
        pairs = [(address, rng.choice([rng.randrange(256), 0xF6, 0])) for address in addresses]
        wire = encode(kind, 1, pairs * genisys.carries_pairs(kind), rng.random() < 0.5)
        if n % 7 == 2:
            found.append((wire[:1] + b"\2" + wire[2:], "bad"))
        else:
            found.append((wire, "none" if len(wire) == 3 else "ok"))
    return found


def teloc_wire(rng, speed_kmh):
    body = rng.randbytes(5) + 2 * speed_kmh.to_bytes(2) + rng.randbytes(18)
    return b"\x7e" + body + binascii.crc_hqx(body, 0xFFFF).to_bytes(2) + b"\x7e"


def saved(tmp_path, text):
    path = tmp_path / "capture"
    path.write_bytes(text.encode() if isinstance(text, str) else text)
    return path


def decoded(path):
    return [(frame.wire, frame.crc) for frame in read_traffic(path).frames()]


def speeds(path):
    return [frame.speed_kmh for frame in frames(read_capture(path))]


@pytest.mark.parametrize("count", [1, 40])
@pytest.mark.parametrize("style", STYLES)
def test_genisys_frames_read_in_every_style_and_damaged_ones_stay_bad(tmp_path, style, count):
    sent = genisys_wires(random.Random(count), count)
    assert decoded(saved(tmp_path, STYLES[style]([wire for wire, _ in sent]))) == sent


@pytest.mark.parametrize("style", STYLES)
def test_teloc_frames_read_in_every_style_and_damaged_ones_are_dropped(tmp_path, style):
    rng = random.Random(2)
    wires = [teloc_wire(rng, speed_kmh) for speed_kmh in (0, 126, 55, 300)]
    wires[2] = wires[2][:20] + bytes([wires[2][20] ^ 1]) + wires[2][21:]
    assert speeds(saved(tmp_path, STYLES[style](wires))) == [0, 126, 300]


@pytest.mark.parametrize("style", ["count last", "split csv", "wide dump"])
def test_a_lone_damaged_frame_has_nothing_spliced_into_it(tmp_path, style):
    wire = encode(genisys.INDICATION, 1, [(n, n) for n in range(20)]).replace(b"\5\5", b"\5\6")
    assert decoded(saved(tmp_path, STYLES[style]([wire]))) == [(wire, "bad")]


@pytest.mark.parametrize(
    "line", ["f2 01 00 0g 01 05 12 34 f6", "seen later: f2-01-00-05-12-34-f6", "f201000501234f6"]
)
def test_a_mistyped_frame_among_good_ones_is_shown_as_bad(tmp_path, line):
    good = encode(genisys.RECALL).hex(" ")
    found = decoded(saved(tmp_path, "\n".join([good, good, line, good])))
    assert [crc for _, crc in found] == ["ok", "ok", "bad", "ok"]


@pytest.mark.parametrize("write", [b"".join, lambda wires: STYLES["split csv"](wires).encode()])
def test_frames_are_found_behind_a_long_preamble(tmp_path, write):
    rng, preamble = random.Random(3), b"waiting for the port\n" * 7000
    sent = genisys_wires(rng, 10)
    assert decoded(saved(tmp_path, preamble + write([wire for wire, _ in sent]))) == sent
    assert speeds(saved(tmp_path, preamble + write([teloc_wire(rng, 42)]))) == [42]


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="a pipe has no path here")
@pytest.mark.parametrize(
    ("read", "wire"),
    [(decoded, encode(genisys.RECALL)), (speeds, teloc_wire(random.Random(4), 42))],
    ids=["genisys", "teloc"],
)
def test_hex_text_reads_from_a_pipe(read, wire):
    outlet, inlet = os.pipe()
    os.write(inlet, wire.hex(" ").encode())
    os.close(inlet)
    try:
        assert len(read(f"/dev/fd/{outlet}")) == 1
    finally:
        os.close(outlet)


def test_no_column_is_dropped_from_bare_hex(tmp_path):
    """Dropping a column would now and then mend a frame that had a byte too many."""
    for seed in range(20):
        rng = random.Random(seed)
        wire = bytearray(teloc_wire(rng, 27))
        wire.insert(15, rng.randrange(256))
        wire += teloc_wire(rng, 7)[:-3] + b"\x00\x00\x7e"
        rows = [wire[at : at + 16].hex(" ") for at in range(0, len(wire), 16)]
        assert speeds(saved(tmp_path, "\n".join(rows))) == []


def test_a_frame_with_a_digit_too_many_or_too_few_gives_no_speed(tmp_path):
    digits = teloc_wire(random.Random(1), 42).hex()
    for damaged in (digits[:-2] + "7" + digits[-2:], digits[:-3] + digits[-2:]):
        assert speeds(saved(tmp_path, f"{digits}\n{damaged}\n{digits}\n")) == [42, 42]
