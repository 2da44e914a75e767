"""The `servo` command."""

import pytest

from tests.boards.supervisor.trackside.bench import (
    CHIP_SERVO,
    PIN_SERVO,
    idle,
    loop,
    position,
    supervisor,
)
from tests.railway.runs import obey, refusal


def test_a_nudge_turns_the_servo_and_leaves_the_turnout_unknown_until_it_is_thrown():
    with idle(loop(PIN_SERVO + ', frog = "0x21:6"', CHIP_SERVO)) as sim:
        obey(sim, "throw north normal", "throw south normal")
        assert "still moving" in refusal(sim, "servo north 90")
        sim.run(2)
        obey(sim, "servo north +5", "servo NORTH -2", "servo south -20")
        assert [said.data["angle"] for said in sim.events("servo")] == [75, 73, 100]
        assert supervisor(sim).pin(6).duty * 20_000 == pytest.approx(1330, abs=1)
        assert position(sim, "north") is position(sim, "south") is None
        obey(sim, "throw south normal")
        sim.run(1.5)
        assert position(sim, "south") == sim.turnouts["south"].position == "normal"


def test_what_cannot_be_done_is_refused_with_the_reason():
    with idle(loop(PIN_SERVO)) as sim:
        for line, reason in (
            ("servo north +5", "has not been moved yet"),
            ("servo north 181", "from 0 to 180"),
            ("servo north 9.5", "should be an angle"),
            ("servo north -", "should be an angle"),
            ("servo south 90", "the layout has: north"),
            ("servo north", "write: servo"),
        ):
            assert reason in refusal(sim, line)
        assert supervisor(sim).pin(6).duty == 0
    with idle(loop()) as sim:
        assert "no servo" in refusal(sim, "servo north 90")
