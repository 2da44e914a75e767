"""The real-MicroPython runtime, on programs small enough to know the answers."""

import pytest

from lineside_host.mocks import HostedBoard

pytestmark = pytest.mark.usefixtures("micropython")

LOOP = """
import machine, time
pin = machine.Pin(2, machine.Pin.OUT)
kept = [bytes(990) for _ in range(100)]
def main():
    for step in range(1000):
        pin.value(step & 1)
        if step == 5:
            garbage = bytearray(500)
        if step % 10 == 7:
            x = 0
            for i in range(5000):
                x += 1
        time.sleep_ms(10)
main()
"""


def recorded(scheduler):
    board = HostedBoard(scheduler, runtime="micropython", sources={"main": LOOP})
    tape = board.record()
    board.power_on()
    scheduler.run(2.5)
    return board, tape


def test_the_meter_sees_what_firmware_spends_and_not_the_mocks(scheduler):
    board, tape = recorded(scheduler)
    with board:
        allocated, passes = tape.bytes_allocated(), tape.passes()
        assert 100_000 < tape.heap_needed() < 125_000
    assert allocated[5] >= 500 and set(allocated[6:]) == {0}
    assert min(passes[7::10]) > 5 * sorted(passes)[len(passes) // 2]


def test_an_interrupt_handler_that_allocates_is_caught(make_board):
    program = """
import machine, time
machine.Pin(2, machine.Pin.IN).irq(lambda pin: [pin.value()], hard=True)
time.sleep(10)
"""
    board = make_board(program, runtime="micropython")
    board.pin(2).drive(1)
    assert "MemoryError" in board.crashes[0]


def test_a_mocks_refusal_arrives_as_the_same_exception(make_board):
    program = "import machine\ntry:\n machine.Pin(99)\nexcept ValueError:\n print('refused')"
    assert list(make_board(program, runtime="micropython").console.lines) == ["refused"]


def test_a_module_that_only_the_unix_port_has_cannot_be_imported(make_board):
    assert "ImportError" in make_board("import termios", runtime="micropython").crashes[0]


@pytest.mark.parametrize("runtime", ["cpython", "micropython"])
def test_json_is_saved_to_a_file_and_loaded_from_it(make_board, runtime):
    program = """
import json
with open("settings.json", "w") as file:
    json.dump({"blink": 500}, file)
    print(file=file)
print(json.load(open("settings.json"))["blink"])
"""
    board = make_board(program, runtime=runtime)
    board.scheduler.run(2)
    assert list(board.console.lines) == ["500"]
    assert board.flash.files["settings.json"] == b'{"blink": 500}\n'
