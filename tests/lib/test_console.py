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
