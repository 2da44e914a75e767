import itertools

import pytest

from lineside_host.mocks import PCF8574, HostedBoard, Scheduler

TICKER = """
import machine, time
pin = machine.Pin(2, machine.Pin.OUT)
while True:
    pin.value(not pin.value())
    time.sleep_ms(10)
"""


def toggle_times(seed, seconds):
    scheduler, times = Scheduler(), []
    with HostedBoard(scheduler, seed=seed, sources={"main": TICKER}) as board:
        board.pin(2).listen(lambda pin: times.append(scheduler.now_us))
        board.power_on()
        scheduler.run(seconds)
        return times[1:]


def test_a_run_is_a_function_of_its_seed():
    assert toggle_times(1, 3) == toggle_times(1, 3) != toggle_times(2, 3)


def test_a_board_boots_slowly_jitters_and_sometimes_pauses():
    times = toggle_times(1, 100)
    gaps = sorted(later - earlier for earlier, later in itertools.pairwise(times))
    assert 500_000 <= times[0] <= 1_000_000
    assert 9_990 <= gaps[0] < gaps[len(gaps) * 99 // 100] <= 11_010
    assert 15_000 < gaps[-1] <= 40_010


def test_no_finally_block_outlives_a_power_cut(make_board, scheduler):
    board = make_board("""
import machine, time
pin = machine.Pin(2, machine.Pin.OUT)
i2c = machine.I2C(0, sda=machine.Pin(0), scl=machine.Pin(1), freq=100000)
try:
    time.sleep(100)
finally:
    pin.value(1)
    i2c.writeto(0x20, b"\\x00")
""")
    chip = PCF8574(board, 0x20, sda=0, scl=1)
    board.power_off()
    assert board.pin(2).output is None and chip.latch == 0xFF and not board.crashes


def test_a_short_freeze_delays_the_program(make_board, scheduler):
    board, times = make_board(TICKER), []
    board.pin(2).listen(lambda pin: times.append(scheduler.now_s))
    start_s = scheduler.now_s
    board.freeze(0.3)
    scheduler.run(0.5)
    assert times[0] == pytest.approx(start_s + 0.3, abs=0.001)


def test_each_board_and_each_boot_has_its_own_modules(make_board, scheduler):
    first, second = make_board(), make_board()
    first.import_module("lineside.ticks").marked = True
    assert not hasattr(second.import_module("lineside.ticks"), "marked")
    first.reset()
    scheduler.run(1.1)
    assert not hasattr(first.import_module("lineside.ticks"), "marked")


@pytest.mark.parametrize("name", ["typing", "dataclasses", "lineside_host", "board", "network"])
def test_a_pico_lacks_the_modules_that_a_real_one_lacks(board, name):
    with pytest.raises(ImportError):
        board.import_module(name)


@pytest.mark.parametrize(
    ("kind", "code", "error"),
    [
        ("pico", "Pin(30)", ValueError),
        ("pico_w", "Pin(25)", ValueError),
        ("pico", "Pin(1.0)", TypeError),
        ("esp32", "Pin(34, Pin.OUT)", ValueError),
        ("esp32", "Pin(4).irq(print, hard=True)", TypeError),
        ("pico", "SPI(1, sck=Pin(2), mosi=Pin(3), miso=Pin(4))", ValueError),
        ("pico", "SPI(0, sck=Pin(3), mosi=Pin(2), miso=Pin(4))", ValueError),
        ("pico", "SPI(0, sck=Pin(2), mosi=Pin(3), miso=Pin(4)).readinto(b'x')", TypeError),
        ("pico", "SPI(0, sck=Pin(2), mosi=Pin(3), miso=Pin(4)).write([1])", TypeError),
        ("pico", "I2C(0, sda=Pin(0), scl=Pin(3))", ValueError),
        ("pico", "UART(0, tx=Pin(4), rx=Pin(5))", ValueError),
        ("pico", "PWM(Pin(2), freq=1000).duty_u16(0.5)", TypeError),
        ("pico", "WDT(timeout=8389)", ValueError),
        ("pico", "Counter", NameError),
    ],
)
def test_machine_refuses_what_the_real_one_refuses(make_board, kind, code, error):
    machine = make_board(BOARD=kind).import_module("machine")
    with pytest.raises(error):
        eval(code, dict(vars(machine)))


@pytest.mark.parametrize(
    ("code", "error"),
    [
        ("digitalio.DigitalInOut(2)", TypeError),
        ("[digitalio.DigitalInOut(board.GP2), digitalio.DigitalInOut(board.GP2)]", ValueError),
        ("setattr(digitalio.DigitalInOut(board.GP2), 'value', True)", AttributeError),
        ("rotaryio.IncrementalEncoder(board.GP2, board.GP4)", RuntimeError),
        ("countio.Counter(board.GP2, edge=countio.Edge.RISE)", RuntimeError),
        ("busio.SPI(board.GP2, board.GP3, board.GP4).write(b'x')", RuntimeError),
        ("busio.I2C(board.GP1, board.GP0)", RuntimeError),
    ],
)
def test_circuitpython_refuses_what_the_real_one_refuses(make_board, code, error):
    board = make_board(FIRMWARE="circuitpython")
    names = ["board", "busio", "countio", "digitalio", "rotaryio"]
    with pytest.raises(error):
        eval(code, {name: board.import_module(name) for name in names})


def test_print_stalls_when_the_host_holds_the_port_and_does_not_read(board, scheduler):
    board.console.stop_reading()
    before_s = scheduler.now_s
    board.import_module("sys").stdout.write("x" * 257)
    assert scheduler.now_s - before_s == pytest.approx(0.5)


def test_integers_past_31_bits_are_found_even_in_passing(large_integers, make_board):
    make_board("n = 1 << 29\nfine = n - 1 + n\nhalf = n * 2 // 4\nn += n\n")
    assert large_integers == {"<main>:3": 1 << 30, "<main>:4": 1 << 30}
