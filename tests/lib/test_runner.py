import pytest

from tests.lib.programs import KINDS, start, tell

every_kind = pytest.mark.parametrize("kind", KINDS)


def driving(make_board, kind, **options):
    board, motor, coil = start(make_board, kind, **options)
    tell(board, "go")
    assert motor.duty > 0.5 and coil.output == 0
    return board, lambda: motor.duty == 0 and coil.output != 0


@every_kind
def test_an_active_low_output_never_pulses_at_boot(make_board, kind):
    board, _, coil = start(make_board, kind)
    levels = []
    coil.listen(lambda pin: levels.append(pin.output))
    board.reset()
    board.scheduler.run(1.2)
    assert levels == [None, 1]


@every_kind
def test_steps_keep_their_period_across_the_wrap_of_the_clock(make_board, kind):
    board, _, _ = start(make_board, kind)
    clock = board.clock
    wrap_s = (clock.mask - clock.read_ms()) / 1000
    assert wrap_s < 180
    board.scheduler.run(wrap_s - 1)
    before = board.program.steps
    board.scheduler.run(2)
    assert clock.read_ms() < 2000
    assert 190 <= board.program.steps - before <= 201
    assert board.boots == 1


@every_kind
def test_ctrl_c_makes_outputs_safe_and_stands_the_watchdog_down(make_board, kind):
    board, safe = driving(make_board, kind)
    assert board.watchdog.timeout_ms <= 1000
    board.console.send(b"\r\x03\x03")
    board.scheduler.run(0.001)
    assert safe() and not board.running
    board.scheduler.run(3600)
    assert board.boots == 1 and not board.crashes


@every_kind
def test_an_exit_makes_outputs_safe(make_board, kind):
    board, safe = driving(make_board, kind)
    tell(board, "exit", 5)
    assert safe() and not board.running and board.boots == 1


@every_kind
def test_a_crash_makes_outputs_safe_is_reported_and_reboots(make_board, kind):
    board, safe = driving(make_board, kind)
    tell(board, "crash", 0.05)
    assert safe()
    board.scheduler.run(5)
    [crash] = [message for message in board.console.messages if message.get("event") == "crash"]
    assert "KeyError" in crash["text"] and "in command" in crash["traceback"]
    assert board.boots == 2 and board.running and board.watchdog.bites == 0 and safe()


def test_ctrl_c_does_its_job_even_if_the_board_fails_to_stop(make_board):
    board, safe = driving(make_board, "pico")
    tell(board, "jam")
    board.interrupt()
    board.scheduler.run(5)
    assert safe() and board.boots == 1 and not board.crashes


def test_ctrl_c_catches_a_board_that_is_about_to_reboot(make_board):
    board, safe = driving(make_board, "pico")
    tell(board, "crash", 1)
    board.interrupt()
    board.scheduler.run(10)
    assert safe() and board.boots == 1 and not board.running


@every_kind
def test_the_watchdog_ends_a_hang_within_a_second(make_board, kind):
    board, safe = driving(make_board, kind)
    board.freeze()
    board.scheduler.run(0.9)
    assert not safe()
    board.scheduler.run(0.11)
    assert safe() and board.watchdog.bites == 1


def test_a_program_that_spins_on_the_clock_is_reset(make_board):
    board, safe = driving(make_board, "pico")
    tell(board, "hang", 1.1)
    assert safe() and board.watchdog.bites == 1


def test_a_half_copied_program_drives_no_pin(make_board):
    board = make_board("from boards.locomotive.not_copied import Board")
    board.scheduler.run(5)
    assert "ImportError" in board.crashes[0] and board.boots == 1
    assert all(board.pin(number).output is None for number in board.chip.gpios)


@pytest.mark.parametrize("kind", ["pico2", "circuitpython"])
def test_real_micropython_is_left_safe_by_a_crash_and_by_ctrl_c(make_board, micropython, kind):
    board, safe = driving(make_board, kind, runtime="micropython")
    tell(board, "crash", 0.05)
    assert safe()
    board.scheduler.run(4.5)
    assert "KeyError: boom" in board.crashes[0]
    tell(board, "go")
    assert not safe()
    board.interrupt()
    board.scheduler.run(60)
    assert safe() and board.boots == 2 and len(board.crashes) == 1
