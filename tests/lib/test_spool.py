import json
import random

import pytest

from tests.lib.programs import KINDS, tell

PROGRAM = """
import json
import lineside_config
from lineside.runner import run
from lineside.spool import Spool

class Board:
    PERIOD_MS = 10

    def __init__(self, port, config, console):
        self.console, self.spool = console, Spool()
        self.sleep_ms, self.busy_ms = port.sleep_ms, 0

    def write(self, sizes):
        self.spool.text.write('{"parts": [""')
        for size in sizes:
            self.spool.text.write(', "' + "ü" * int(size) + '"')
            yield
        self.spool.text.write("]}")

    def command(self, words):
        if words[0] == "crash":
            raise KeyError("boom")
        self.console.say_slowly(self.spool.blocks(self.write(words[1:])))
        self.console.say({"ok": words[0]})

    def step(self, now_ms):
        if self.busy_ms:
            self.sleep_ms(self.busy_ms)

    def make_safe(self): pass

run(Board, lineside_config)
"""


@pytest.mark.parametrize("kind", [*KINDS, "real"])
def test_slow_lines_of_any_length_arrive_whole_and_in_order(make_board, request, kind):
    if kind == "real":
        request.getfixturevalue("micropython")
    board = make_board(PROGRAM, **KINDS.get(kind, {"runtime": "micropython"}))
    board.scheduler.run(0.1)
    chance = random.Random(1)
    lines = [[size] for size in range(50, 60)]  # These end on each side of a block's end.
    lines += [chance.choices(range(150), k=chance.randrange(5)) for _ in range(10)]
    for sizes in lines:
        board.console.type(" ".join(map(str, ["long", *sizes])))
    board.scheduler.run(3)
    assert board.console.messages[::2] == [{"parts": ["", *("ü" * n for n in s)]} for s in lines]
    assert board.console.messages[1::2] == [{"ok": "long"}] * len(lines)


@pytest.mark.parametrize("line", ["long 100 100 oops", "long" + " 100" * 9 + "\ncrash"])
def test_a_crash_during_a_slow_line_is_reported_on_a_line_of_its_own(make_board, line):
    board = make_board(PROGRAM)
    board.scheduler.run(0.1)
    tell(board, line, 1)
    assert json.loads(board.console.lines[-1])["event"] == "crash"


def test_a_slow_line_gives_way_to_long_steps_and_still_arrives(make_board):
    board = make_board(PROGRAM)
    board.scheduler.run(0.1)

    def steps_to_answer(busy_ms):
        board.program.busy_ms, before = busy_ms, len(board.console.lines)
        board.console.type("long" + " 62" * 10)
        for steps in range(100):
            if len(board.console.lines) == before + 2:
                return steps
            board.scheduler.run(0.01)
        pytest.fail("it never arrived")

    assert steps_to_answer(8) > 2 * steps_to_answer(2)
