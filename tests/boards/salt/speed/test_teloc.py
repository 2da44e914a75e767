"""Finding the Teloc's frames in a stream."""

import random

import pytest
from crccheck.crc import Crc16Ibm3740

from boards.salt.speed.teloc import TelocReader

KNOWN = bytes.fromhex(
    "7E A0 C1 00 78 00 00 64 00 64 00 00 86 77 20 20 20 20 00 7F 46 46 46 0A 12 00 00 00 7F 7C 7E"
)


def frame(speed_kmh, filling=KNOWN, copy=None):
    speeds = speed_kmh.to_bytes(2) + (speed_kmh if copy is None else copy).to_bytes(2)
    body = filling[1:6] + speeds + filling[10:28]
    return b"\x7e" + body + Crc16Ibm3740.calcbytes(body) + b"\x7e"


def speeds(data):
    return [speed for speed in map(TelocReader().feed, data) if speed >= 0]


def test_the_known_frame_reads_100():
    assert speeds(KNOWN) == [100]


def test_frames_with_flags_inside_are_read():
    flag_in_crc = next(speed for speed in range(400) if 0x7E in frame(speed)[28:30])
    stream = frame(0x7E) + frame(40, filling=b"\x7e" * 31) + frame(flag_in_crc)
    assert speeds(stream) == [126, 40, flag_in_crc]


def test_a_frame_with_any_bit_damaged_is_dropped_and_the_next_is_read():
    for bit in range(8 * len(KNOWN)):
        damaged = (int.from_bytes(KNOWN) ^ 1 << bit).to_bytes(len(KNOWN))
        assert speeds(damaged + frame(7)) == [7]


def test_a_frame_whose_two_speeds_differ_is_dropped():
    assert speeds(frame(20, copy=21)) == []


def test_frames_may_share_a_flag_or_stand_among_idle_flags():
    assert speeds(frame(1) + frame(2)[1:] + b"\x7e" * 100 + frame(3)) == [1, 2, 3]


@pytest.mark.parametrize("seed", range(5))
def test_every_whole_frame_is_found_among_noise_and_broken_frames(seed):
    rng = random.Random(seed)
    sent = [rng.randrange(300) for _ in range(100)]
    stream = b""
    for speed in sent:
        stream += rng.randbytes(rng.randrange(40)) + frame(999)[: rng.randrange(29)]
        stream += frame(speed, bytes(rng.choice((0x7E, 0, rng.randrange(256))) for _ in range(31)))
    assert speeds(stream) == sent
