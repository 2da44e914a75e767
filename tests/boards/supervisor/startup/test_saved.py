from types import SimpleNamespace

from boards.supervisor.signalbox import SignalBox
from boards.supervisor.startup import saved
from lineside.signalling import codes, rules
from lineside_host.compiler.config import board_config
from tests.railway.runs import edited

# Stopped, in local mode, with `passing` blocked and held to 120 mm/s.
FORMAT_1 = bytes.fromhex("0102010000b0e5fa010c")


def box(*changes):
    config = board_config(edited("passing-loop", *changes), "supervisor")
    return SignalBox(SimpleNamespace(**config), lambda _: None, 0)


def test_format_1_is_read_whole_and_written_back_the_same():
    restored = box()
    assert saved.restore(restored, FORMAT_1) == (saved.STOP, True)
    assert list(restored.interlocking.marks) == [0, 0, codes.BLOCK]
    assert restored.interlocking.restriction_mm_s(2) == 120
    assert saved.pack(restored, saved.STOP, True) == FORMAT_1


def test_a_block_stays_on_its_section_when_the_layout_is_reordered():
    line = 'line    = { from = "A", to = "B", length = 2266 }\n'
    restored = box((line, ""), ("\n[turnouts]", line + "\n[turnouts]"))
    saved.restore(restored, FORMAT_1)
    assert list(restored.interlocking.marks) == [0, codes.BLOCK, 0]


def test_a_later_format_leaves_the_railway_unsafe():
    restored = box()
    assert saved.restore(restored, b"\x02" + FORMAT_1[1:]) == (saved.STOP, False)
    assert restored.interlocking.state() == rules.UNSAFE
