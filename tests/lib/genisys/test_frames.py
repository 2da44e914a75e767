import random

import pytest
from crccheck.crc import Crc16Arc, Crc16Modbus

from lineside.genisys import frames
from lineside.genisys.frames import CAPTURE, STANDARD
from lineside_host.genisys.frame import NAMES, frames_in
from tests.lib.genisys.samples import PUBLISHED, capture_file, captured_frames, encode

both_dialects = pytest.mark.parametrize("dialect", [STANDARD, CAPTURE], ids=["standard", "capture"])


def random_frame(rng, dialect):
    kind = rng.choice(list(NAMES))
    count = rng.choice([0, 1, 2, 9]) if frames.carries_pairs(kind) else 0
    pairs = tuple((rng.randrange(0xE1), rng.randrange(256)) for _ in range(count))
    station = rng.randrange(256)
    return encode(kind, station, pairs, dialect=dialect), (NAMES[kind], station, pairs)


def test_published_frames_decode_and_encode_again():
    for text in PUBLISHED:
        wire = bytes.fromhex(text.replace("-", ""))
        (frame,) = frames_in(wire, STANDARD)
        assert (frame.type, frame.station, frame.crc) == ("indication", 1, "ok")
        assert frame.pairs[-1] == (0xE0, 5)
        assert encode(frames.INDICATION, 1, frame.pairs) == wire


@pytest.mark.parametrize("direction", ["m2s", "s2m"])
def test_captured_streams_decode_as_listed(direction):
    data = capture_file(f"{direction}.bin").read_bytes()
    assert [frame.as_json() for frame in frames_in(data, CAPTURE)] == captured_frames(direction)


def test_captured_frames_encode_to_the_same_bytes():
    kinds = {name: kind for kind, name in NAMES.items()}
    for frame in captured_frames():
        wire = encode(kinds[frame["type"]], frame["station"], frame["pairs"], dialect=CAPTURE)
        assert wire.hex() == frame["hex"]


def test_crc_matches_an_independent_library():
    assert encode(frames.RECALL, 2)[2:4] == Crc16Arc.calcbytes(b"\xfd\x02", byteorder="little")
    modbus = Crc16Modbus.calcbytes(b"\xfd\x02", byteorder="little")
    assert encode(frames.RECALL, 2, dialect=CAPTURE)[2:4] == modbus


def test_every_byte_from_f0_up_is_escaped():
    wire = encode(frames.CONTROL, 0xF0, [(0, 0xF6), (1, 0xEF)])
    assert wire.startswith(bytes.fromhex("fc f000 00 f006 01 ef"))


@both_dialects
def test_any_frames_survive_the_round_trip(dialect):
    rng = random.Random(1)
    wires, meanings = zip(*(random_frame(rng, dialect) for _ in range(3000)), strict=True)
    found = frames_in(b"".join(wires), dialect)
    assert tuple((frame.type, frame.station, frame.pairs) for frame in found) == meanings
    assert tuple(frame.wire for frame in found) == wires
    assert all(frame.crc == ("none" if frame.type == "ack" else "ok") for frame in found)


@pytest.mark.parametrize("crc", ["f6f6", "f600", "00f6", "f101", "fb01", "f0f0", "f2f6", "f6f1"])
def test_an_unescaped_crc_may_look_like_anything(crc):
    # Running the CRC backwards gives the two data bytes that lead to it.
    wanted = int.from_bytes(bytes.fromhex(crc), "little")
    for _ in range(16):
        wanted = (wanted ^ 0xA001) << 1 | 1 if wanted & 0x8000 else wanted << 1
    address, value = (wanted ^ Crc16Modbus.calc(b"\xf2\x01")).to_bytes(2, "little")
    wire = encode(frames.INDICATION, 1, [(address, value)], dialect=CAPTURE)
    assert wire[-3:-1].hex() == crc
    first, second = frames_in(wire + b"\xf1\x01\xf6", CAPTURE)
    assert (first.pairs, first.crc, second.type) == (((address, value),), "ok", "ack")


@both_dialects
def test_decoder_finds_its_feet_after_noise_and_stumps(dialect):
    rng = random.Random(2)
    for _ in range(1500):
        stump = random_frame(rng, dialect)[0][:-1]
        noise = rng.choice([rng.randbytes(rng.randrange(20)), stump[: rng.randrange(len(stump))]])
        wire, _ = random_frame(rng, dialect)
        last = frames_in(noise + wire, dialect)[-1]
        assert last.wire == wire
        assert last.crc != "bad"


@both_dialects
def test_an_endless_frame_is_dropped_and_the_longest_real_one_is_not(dialect):
    longest = encode(frames.INDICATION, 255, [(n, 0xFF) for n in range(225)], dialect=dialect)
    for length in (500, 906, 907, 908, 5000):
        found = frames_in(b"\xf2" + bytes(length) + b"\xf6" + longest, dialect)
        assert [frame.wire for frame in found] == [longest]


def test_no_single_flipped_bit_passes_the_crc():
    wire = encode(frames.CONTROL, 1, [(0, 0xF3), (7, 0x10)])
    for bit in range(8 * len(wire)):
        damaged = bytearray(wire)
        damaged[bit // 8] ^= 1 << bit % 8
        assert all(frame.crc != "ok" for frame in frames_in(damaged, STANDARD))


def test_a_line_accepts_only_its_own_crc_start():
    assert [frame.crc for frame in frames_in(encode(frames.POLL, 1), CAPTURE)] == ["bad"]
