import random

import pytest

from lineside.console import LINE_LIMIT_BYTES, split_words
from tests.lib.programs import KINDS, start, tell


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("  stop\t now ", ["stop", "now"]),
        ('route "up  main" yard', ["route", "up  main", "yard"]),
        ('say ""', ["say", ""]),
    ],
)
def test_lines_split_at_spaces_outside_quotes(line, words):
    assert split_words(line) == words


@pytest.mark.parametrize(
    "typed", [b"echo a\n", b"echo a\r", b"\r\n \r\necho a\r\n", b"echo b\x7fa\n"]
)
def test_any_terminal_gives_one_command(make_board, typed):
    board, _, _ = start(make_board)
    board.console.send(typed)
    board.scheduler.run(0.1)
    assert board.console.messages[1:] == [{"ok": ["echo", "a"]}]


@pytest.mark.parametrize("runtime", ["cpython", "micropython"])
def test_a_bad_line_is_refused_and_the_next_is_obeyed(make_board, request, runtime):
    if runtime == "micropython":
        request.getfixturevalue("micropython")
    board, _, _ = start(make_board, runtime=runtime)
    long = b"echo " + b"x" * LINE_LIMIT_BYTES
    board.console.send(b'what\necho "open\necho \xff\xfe\n' + long + '\necho "Süd ost"\n'.encode())
    board.scheduler.run(0.3)
    *errors, last = board.console.messages[1:]
    causes = ["no such command", "not closed", "UTF-8", "at most"]
    assert all(cause in error["error"] for cause, error in zip(causes, errors, strict=True))
    assert last == {"ok": ["echo", "Süd ost"]}


def test_noise_never_crashes_the_board(make_board):
    board, _, _ = start(make_board)
    board.console.send(random.Random(1).randbytes(20_000).replace(b"\x03", b"") + b"\n")
    tell(board, "echo", 4)
    assert board.console.messages[-1] == {"ok": ["echo"]} and not board.crashes


@pytest.mark.parametrize("kind", KINDS)
def test_a_burst_of_output_arrives_whole_without_slowing_the_steps(make_board, kind):
    board, _, _ = start(make_board, kind)
    before = board.program.steps
    tell(board, "chatter 80", 2)
    assert [message.get("number") for message in board.console.messages[1:-1]] == list(range(80))
    assert board.program.steps - before >= 194


@pytest.mark.parametrize("kind", ["pico", "circuitpython"])
def test_a_host_that_does_not_read_costs_old_lines_and_no_time(make_board, kind):
    board, _, _ = start(make_board, kind)
    board.console.stop_reading()
    before = board.program.steps
    for _ in range(20):
        tell(board, "chatter 20")
    assert board.program.steps - before >= 194
    board.console.resume_reading()
    board.scheduler.run(2)
    *kept, notice = board.console.messages[1:]
    assert len(board.console.messages) == len(board.console.lines)
    assert kept[-1] == {"ok": ["chatter", "20"]}
    assert len(kept) + int(notice["text"].split()[0]) == 20 * 21


@pytest.mark.parametrize("kind", KINDS)
def test_a_pulled_cable_costs_no_time_and_the_console_works_when_it_is_back(make_board, kind):
    board, _, _ = start(make_board, kind)
    board.console.unplug()
    before = board.program.steps
    board.program.command(["chatter", "40"])
    board.scheduler.run(5)
    assert board.boots == 1 and board.program.steps - before >= 485
    board.console.plug_in()
    tell(board, "echo", 1)
    assert board.console.messages[-1] == {"ok": ["echo"]}


def test_a_cable_pulled_at_any_moment_from_a_host_that_does_not_read_hangs_nothing(make_board):
    board, _, _ = start(make_board)
    board.console.stop_reading()
    chance = random.Random(3)
    for _ in range(150):
        board.program.command(["chatter", "8"])
        board.scheduler.run(chance.uniform(0.05, 0.2))
        board.console.unplug()
        before = board.program.steps
        board.scheduler.run(chance.choice([0.06, 0.06, 0.06, 2.048]))
        assert board.boots == 1 and board.program.steps - before >= 2
        board.console.plug_in()


def test_a_cable_stays_out_through_a_wrap_of_the_microsecond_clock(make_board):
    board, _, _ = start(make_board)
    terminal = board.program.port.terminal()
    board.interrupt()
    board.scheduler.run(0.1)
    line = bytes(512)
    assert terminal.send(line, 0) + terminal.send(line, 0)
    board.console.unplug()
    board.scheduler.run(0.01)
    assert terminal.send(line, 0) == 0
    board.scheduler.run(2**30 / 1e6 - 0.2)
    for _ in range(400):
        board.scheduler.run(0.001)
        assert terminal.send(line, 0) == 0
