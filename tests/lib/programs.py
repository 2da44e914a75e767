"""A small board for the runner to run: a motor, a coil, and commands that misbehave."""

PROGRAM = """
import lineside_config
from lineside.runner import run
from lineside.store import Store

class Board:
    PERIOD_MS = 10

    def __init__(self, port, config, console):
        self.port, self.console, self.steps = port, console, 0
        self.motor = port.pwm(%(motor)d, 20000)
        self.coil = port.output(%(coil)d, 1)
        self.store = Store(port)
        self.fail_to_stop = False
        console.say({"hello": "test", "stored": (self.store.load() or b"").decode()})

    def step(self, now_ms):
        self.steps += 1

    def command(self, words):
        if words[0] == "go":
            self.motor.set(40000)
            self.coil.set(0)
        elif words[0] == "crash":
            raise KeyError("boom")
        elif words[0] == "jam":
            self.fail_to_stop = True
        elif words[0] == "exit":
            raise SystemExit
        elif words[0] == "hang":
            while True:
                self.port.ticks_ms()
        elif words[0] == "save":
            self.store.save(words[1].encode())
        elif words[0] == "chatter":
            for number in range(int(words[1])):
                self.console.say({"number": number, "text": "x" * (number %% 70)})
        elif words[0] != "echo":
            raise ValueError("no such command")
        self.console.say({"ok": words})

    def make_safe(self):
        if self.fail_to_stop:
            raise OSError(5)

run(Board, lineside_config)
"""

KINDS = {
    "pico": {"BOARD": "pico"},
    "pico2": {"BOARD": "pico2"},
    "esp32": {"BOARD": "esp32"},
    "circuitpython": {"FIRMWARE": "circuitpython"},
}


def start(make_board, kind="pico", **options):
    """A running board, its motor's pin and its coil's pin."""
    motor, coil = (25, 26) if kind == "esp32" else (8, 9)
    board = make_board(PROGRAM % {"motor": motor, "coil": coil}, **KINDS[kind], **options)
    board.scheduler.run(0.1)
    return board, board.pin(motor), board.pin(coil)


def tell(board, line, seconds=0.1):
    board.console.type(line)
    board.scheduler.run(seconds)


def open_port(board):
    return board.import_module(f"lineside.port.{board.firmware}.port").Port()
