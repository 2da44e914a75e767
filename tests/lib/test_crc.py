import random

import pytest
from crccheck.crc import Crc16Arc, Crc16Ibm3740, Crc16Modbus, Crc24Ble

from lineside import crc

CASES = [
    (crc.crc16_reflected, (), Crc16Arc),
    (crc.crc16_reflected, (0xFFFF,), Crc16Modbus),
    (crc.crc16_ibm3740, (), Crc16Ibm3740),
    (crc.crc24, (), Crc24Ble),
]


@pytest.mark.parametrize(("ours", "extra", "reference"), CASES)
def test_any_range_agrees_with_crccheck(ours, extra, reference):
    rng = random.Random(1)
    for _ in range(200):
        data = rng.randbytes(rng.randrange(70))
        start = rng.randint(0, len(data))
        end = rng.randint(start, len(data))
        assert ours(data, start, end, *extra) == reference.calc(data[start:end])


def test_the_quick_crc24_agrees_and_is_zero_over_data_and_its_crc():
    rng = random.Random(1)
    for _ in range(200):
        data = rng.randbytes(rng.randrange(70))
        assert crc.crc24_whole(data) == Crc24Ble.calc(data)
        assert crc.crc24_whole(data + Crc24Ble.calc(data).to_bytes(3, "little")) == 0


def test_only_the_table_in_use_is_built(monkeypatch):
    monkeypatch.setattr(crc, "_tables", {})
    crc.crc24(b"", 0, 0)
    assert len(crc._tables) == 1
