import pytest

from boards.locomotive.memory import Memory


class Flash:
    def __init__(self, record=None):
        self.record, self.writes = record, 0

    def read_slot(self, _slot):
        return self.record

    def write_slot(self, _slot, data):
        self.record, self.writes = data, self.writes + 1


@pytest.mark.parametrize("record", [None, b"", b"\x01", b"\x02\x20", b"\x01\xff", b"\x01\x20\x00"])
def test_a_record_of_another_kind_means_an_unknown_motor(record):
    assert Memory(Flash(record)).dead_band == 0


def test_flash_is_written_only_for_a_real_change_and_only_once_a_boot():
    flash = Flash(bytes((1, 30)))
    memory = Memory(flash)
    for percent in (31, 28, 40, 20):
        memory.keep(percent * 32768 // 100)
    assert flash.writes == 1
    assert Memory(flash).dead_band == 40 * 32768 // 100
