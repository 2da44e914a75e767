import errno

import pytest

from lineside_host.mocks import I2cDevice, SpiDevice, UartDevice


def test_an_output_keeps_its_latch(board, machine):
    Pin = machine.Pin
    Pin(2, Pin.OUT, value=1)
    assert Pin(2, Pin.OUT).value() == 1
    Pin(2, Pin.IN).toggle()
    assert board.pin(2).output is None
    Pin(2, Pin.OUT).toggle()
    assert board.pin(2).output == 1


def test_an_open_drain_pin_only_pulls_low(board, machine):
    pin = machine.Pin(2, machine.Pin.OPEN_DRAIN, machine.Pin.PULL_UP)
    assert (board.pin(2).output, pin()) == (None, 1)
    board.pin(2).pull_low("other", True)
    assert pin() == 0
    pin.toggle()
    assert board.pin(2).output == 0


def test_a_pin_may_be_subclassed_inverted_or_named(make_board, tmp_path):
    board = make_board(BOARD="pico_w")
    machine = board.import_module("machine")

    class Lamp(machine.Pin):
        def __init__(self):
            super().__init__("LED", machine.Pin.OUT)

    Lamp().toggle()
    assert board.pin("LED").output == 1
    (tmp_path / "pins.csv").write_text("# ours\r\nRELAY, GPIO7\r\n-HIDDEN,GPIO8\r\n")
    board.name_pins(tmp_path / "pins.csv")
    relay = machine.Signal(machine.Pin.board.RELAY, invert=True)
    machine.Pin("RELAY", machine.Pin.OUT)
    relay.off()
    assert (board.pin(7).output, relay.value()) == (1, 0)
    assert not hasattr(machine.Pin.board, "HIDDEN")


def test_two_channels_of_a_pwm_slice_share_its_frequency(board, machine):
    servo = machine.PWM(machine.Pin(8))
    servo.duty_ns(1_500_000)
    assert board.pin(8).duty == 0
    servo.freq(50)
    assert (board.pin(8).hz, board.pin(8).duty) == (50, 0.075)
    machine.PWM(9, freq=100, duty_u16=0, invert=True)
    assert (board.pin(8).duty, board.pin(9).duty) == (0.15, 1)
    servo.deinit()
    assert board.pin(8).duty == 0


def test_an_adc_reads_the_voltage_in_twelve_bits(board, machine, scheduler):
    adc = machine.ADC(0)
    for volts, reading in ((-1, 0), (1.65, 0x8008), (5, 0xFFFF)):
        board.pin(26).drive_volts(volts)
        assert adc.read_u16() == reading
    start_s = scheduler.now_s
    board.pin(26).drive_volts(lambda: scheduler.now_s - start_s)
    scheduler.run(1.65)
    assert adc.read_u16() == pytest.approx(0x8000, abs=17)
    board.celsius = 40
    volts = machine.ADC(4).read_u16() * 3.3 / 65535
    assert 27 - (volts - 0.706) / 0.001721 == pytest.approx(40, abs=0.5)


@pytest.mark.parametrize("runtime", ["cpython", "micropython"])
def test_the_program_waits_for_a_timers_callback_that_sleeps(request, make_board, runtime):
    if runtime == "micropython":
        request.getfixturevalue("micropython")
    program = """
import machine, time
def slow(timer):
    print("in %d" % 1)
    time.sleep_ms(300)
    print("out")
machine.Timer(mode=machine.Timer.ONE_SHOT, period=100, callback=slow)
time.sleep_ms(200)
print("main")
"""
    board = make_board(program, runtime=runtime)
    board.scheduler.run(0.35)
    assert list(board.console.lines) == ["in 1"]
    board.scheduler.run(0.15)
    assert (list(board.console.lines), board.crashes) == (["in 1", "out", "main"], [])


@pytest.mark.parametrize("hard", [False, True])
def test_a_timer_can_reset_the_board_and_does_not_outlive_it(make_board, scheduler, hard):
    board = make_board(f"""
import machine, time
print(machine.reset_cause())
if machine.reset_cause() == machine.PWRON_RESET:
    machine.Timer(period=100, callback=lambda _: machine.reset(), hard={hard})
time.sleep(100)
""")
    scheduler.run(15)
    assert (list(board.console.lines), board.crashes) == (["1", "3"], [])


def test_a_power_cut_ends_a_sleeping_callback(make_board, scheduler):
    board = make_board("""
import micropython, time
micropython.schedule(lambda _: (time.sleep(1), print("late")), None)
""")
    scheduler.run(0.5)
    board.power_off()
    scheduler.run(2)
    assert (list(board.console.lines), board.crashes) == ([], [])


def test_the_queue_of_callbacks_holds_eight(board, scheduler):
    schedule, seen = board.import_module("micropython").schedule, []
    for number in range(8):
        schedule(seen.append, number)
    with pytest.raises(RuntimeError, match="queue full"):
        schedule(seen.append, 8)
    scheduler.run(0)
    assert seen == list(range(8))


def test_loops_that_poll_can_time_a_pulse(make_board, scheduler):
    board = make_board("""
import machine, time
echo = machine.Pin(3, machine.Pin.IN)
print(machine.time_pulse_us(echo, 1))
while not echo.value():
    pass
start = time.ticks_us()
while echo.value():
    end = time.ticks_us()
print(time.ticks_diff(end, start))
""")
    board.play(3, [(0, 2500), (1, 580), (0, 7300), (1, 1234), (0, 0)])
    scheduler.run(0.1)
    first, second = map(int, board.console.lines)
    assert first == 580 and second == pytest.approx(1234, abs=15)


def test_a_flash_erase_holds_interrupts_off(board, machine):
    edges = []
    machine.Pin(2, machine.Pin.IN).irq(edges.append, machine.Pin.IRQ_RISING, hard=True)
    uart = machine.UART(0)
    board.play(2, [(0, 1000), (1, 1000)] * 10)
    board.uart(0, 1).send(bytes(100))
    board.flash.erase()
    assert (len(edges), uart.any(), board.flash.erases) == (1, 32, 1)


@pytest.mark.parametrize("mode", ["w", "a"])
def test_a_power_cut_leaves_a_file_as_it_was_last_closed(make_board, scheduler, mode):
    old, seen = b"o" * 5000, set()
    for cut_ms in range(10, 200, 20):
        board = make_board(f"with open('log', '{mode}') as f: f.write('n' * 5000)", powered=False)
        board.flash.files["log"] = old
        board.power_on()
        while not board.boots:
            scheduler.run(0.005)
        scheduler.run(cut_ms / 1000)
        board.power_off()
        seen.add(board.flash.files["log"])
    assert seen == {old, (old if mode == "a" else b"") + b"n" * 5000}


def test_the_flash_fills_up(board):
    board.flash.sectors = 4
    with board.import_module("builtins").open("big", "wb") as file:
        file.write(bytes(8192))
        with pytest.raises(OSError) as refusal:
            file.write(bytes(4096))
    assert refusal.value.errno == errno.ENOSPC


def test_registers_are_read_and_written_in_sequence(board, machine):
    chip = I2cDevice(board, 0x5F, {0x0F: 0xBC, 0x10: lambda: -2}, sda=4, scl=5, mask=0x7F)
    i2c = machine.I2C(0)
    i2c.writeto_mem(0x5F, 0x10, b"\x01\x02")
    assert i2c.readfrom_mem(0x5F, 0x8F, 4) == b"\xbc\xfe\x02\x00"
    assert (i2c.scan(), chip.writes) == ([0x5F], [b"\x10\x01\x02", b"\x8f"])
    chip.responding = False
    for bus, number in ((i2c, errno.EIO), (machine.SoftI2C(5, 4), errno.ENODEV)):
        with pytest.raises(OSError) as refusal:
            bus.readfrom(0x5F, 1)
        assert refusal.value.errno == number


def test_wide_registers_can_be_reached_a_step_at_a_time(board, machine):
    chip = I2cDevice(board, 0x48, {0x100: 0x0C80}, sda=0, scl=1, width=2, address_bits=16)
    i2c, reply = machine.SoftI2C(scl=machine.Pin(1), sda=machine.Pin(0)), bytearray(4)
    i2c.writeto_mem(0x48, 0x101, b"\x12\x34", addrsize=16)
    i2c.start()
    assert i2c.write(b"\x90\x01\x00") == 3
    i2c.start()
    i2c.write(b"\x91")
    i2c.readinto(reply)
    i2c.stop()
    assert (reply, chip.registers[0x101]) == (b"\x0c\x80\x12\x34", 0x1234)


@pytest.mark.parametrize(
    "replies",
    [{b"\x9f": b"\xef\x40"}, [b"\0\xef\x40"], lambda frame: b"\xef\x40" * (frame == b"\x9f")],
)
def test_an_spi_device_answers_only_while_it_is_selected(board, machine, replies):
    chip = SpiDevice(board, replies, sck=18, mosi=19, miso=16, cs=17)
    spi, select = machine.SPI(0), machine.Pin(17, machine.Pin.OUT, value=1)
    assert spi.read(2, 0x9F) == b"\0\0"
    select.off()
    spi.write(b"\x9f")
    assert (spi.read(3), chip.writes) == (b"\xef\x40\0", [b"\x9f\0\0\0"])


def test_an_spi_device_makes_nothing_of_the_wrong_mode(board, machine):
    SpiDevice(board, [b"\x01"], sck=2, mosi=3, miso=4, modes=[3])
    spi = machine.SoftSPI(sck=2, mosi=3, miso=4, polarity=1)
    assert spi.read(1) == b"\0"
    spi.init(phase=1, firstbit=spi.LSB)
    assert spi.read(1) == b"\x80"


def test_a_uart_waits_for_a_scripted_answer_only_as_long_as_it_is_told(board, machine):
    long = b"+CSQ: 20,0 and enough to come in several bursts\r\n"
    modem = UartDevice(board, {b"AT\r": [b"BUSY\r\n", long]}, tx=0, rx=1, delay_ms=50)
    uart = machine.UART(0, 9600)
    uart.write("AT\r")
    assert uart.readline() is None
    uart.init(timeout=100)
    assert uart.readline() == b"BUSY\r\n"
    uart.write("AT\r")
    assert (uart.read(), modem.received) == (long, b"AT\rAT\r")


def test_a_slow_uart_sends_only_what_fits_before_its_timeout(board, machine):
    uart = machine.UART(0, 9600)
    assert (uart.write(bytes(400)), uart.txdone()) == (256 + 32, False)
    uart.flush()
    assert (len(board.uart(0, 1).read()), uart.txdone()) == (256 + 32, True)


def test_a_uart_interrupts_once_a_message_has_ended(board, machine, scheduler):
    uart, messages = machine.UART(1), []
    uart.irq(lambda port: messages.append(port.read()), uart.IRQ_RXIDLE)
    board.uart(4, 5).send(b"x" * 40)
    scheduler.run(0.1)
    assert messages == [b"x" * 40]


def test_asyncio_serves_a_stream_and_an_interrupt_on_the_virtual_clock(make_board, scheduler):
    board = make_board("""
import asyncio, machine
flag = asyncio.ThreadSafeFlag()
machine.Pin(2, machine.Pin.IN).irq(lambda _: flag.set())
async def main():
    stream = asyncio.StreamReader(machine.UART(0))
    line = await stream.readline()
    await flag.wait()
    await asyncio.sleep(600)
    await stream.awrite(line.upper())
asyncio.run(main())
""")
    board.uart(0, 1).send(b"hello\n")
    scheduler.run(0.1)
    board.pin(2).drive(1)
    scheduler.run(599)
    assert board.uart(0, 1).read() == b""
    scheduler.run(2)
    assert (board.uart(0, 1).read(), board.crashes) == (b"HELLO\n", [])


def test_neopixels_are_sent_green_first(board, machine):
    strip = board.import_module("neopixel").NeoPixel(machine.Pin(6), 2)
    strip[1] = (1, 2, 3)
    strip.write()
    assert (board.pin(6).bitstreams[-1], strip[1]) == (b"\0\0\0\x02\x01\x03", (1, 2, 3))


def test_text_is_drawn_in_cells_of_eight(board):
    framebuf, buffer = board.import_module("framebuf"), bytearray(24)
    framebuf.FrameBuffer(buffer, 24, 8, framebuf.MONO_VLSB).text("L T", 0, 0)
    assert buffer.hex(" ", 8) == "003e3e2020202000 0000000000000000 0002023e3e020200"


def test_a_dht_is_read_from_the_widths_of_its_pulses(board, machine, scheduler):
    pin, buffer = machine.Pin(7, machine.Pin.IN, machine.Pin.PULL_UP), bytearray(5)
    with pytest.raises(TimeoutError):
        machine.dht_readinto(pin, buffer)
    steps = [(None, 268_030), (0, 80), (None, 80)]
    for bit in f"{0x028C015FEE:040b}":
        steps += [(0, 50), (None, 70 if bit == "1" else 26)]
    board.play(7, [*steps, (0, 50), (None, 0)])
    machine.dht_readinto(pin, buffer)
    assert buffer.hex() == "028c015fee"


def test_one_wire_keeps_the_buses_timing(board, machine, scheduler):
    onewire, times = board.import_module("_onewire"), []
    pin = machine.Pin(7, machine.Pin.OPEN_DRAIN, machine.Pin.PULL_UP)
    assert not onewire.reset(pin)
    board.play(7, [(None, 510), (0, 120), (None, 0)])
    assert onewire.reset(pin)
    board.pin(7).listen(lambda _: times.append(scheduler.now_us))
    onewire.writebyte(pin, 0x0F)
    assert [up - down for down, up in zip(times[::2], times[1::2], strict=True)] == [6] * 4 + [
        60
    ] * 4
    assert onewire.crc8(b"123456789") == 0xA1  # CRC-8/MAXIM's check value


def test_memory_that_the_test_has_not_set_says_so(board, machine):
    board.memory[0x4000_0000] = 0x1122_3344
    machine.mem8[0x4000_0003] = 0xFF
    assert (machine.mem16[0x4000_0000], machine.mem32[0x4000_0000]) == (0x3344, -0xDDCCBC)
    with pytest.raises(OSError, match="mocks leave out the register at 0x40000004"):
        machine.mem32[0x4000_0004]


def test_a_callback_that_schedules_itself_leaves_the_program_its_turn(make_board, scheduler):
    board = make_board("""
import micropython, time
def again(count):
    micropython.schedule(again, count + 1)
again(0)
time.sleep_ms(5)
print("main")
""")
    scheduler.run(0.1)
    assert (list(board.console.lines), board.crashes) == (["main"], [])


@pytest.mark.parametrize("runtime", ["cpython", "micropython"])
def test_a_bus_fills_an_array_of_wide_items(request, make_board, scheduler, runtime):
    if runtime == "micropython":
        request.getfixturevalue("micropython")
    program = """
import array, machine
axes = array.array("h", [0, 0])
machine.I2C(0).readfrom_mem_into(0x6A, 0x28, memoryview(axes))
print(list(axes))
"""
    board = make_board(program, runtime=runtime, powered=False)
    I2cDevice(board, 0x6A, {0x28: b"\x01\x02\xff\xff"}, sda=4, scl=5)
    board.power_on()
    scheduler.run(5)
    assert (list(board.console.lines), board.crashes) == (["[513, -1]"], [])
