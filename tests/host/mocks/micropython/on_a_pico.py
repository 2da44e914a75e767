"""A program that needs no wiring. `on_a_pico.txt` is what it printed on MicroPython 1.25's image
for the Pico, in an RP2040 emulator."""

# ruff: noqa: F401
import os
import random
import struct
import sys
import time

import machine
import micropython
from machine import ADC, I2C, PWM, RTC, SPI, UART, Pin, Signal, SoftI2C, SoftSPI, Timer


def show(source):
    try:
        print(source, "=", repr(eval(source)))
    except Exception as error:
        print(source, "!", "OSError" if isinstance(error, OSError) else type(error).__name__)


time.sleep(0.5)
pin = Pin(2, Pin.OUT, value=1)
pwm = PWM(8)
rtc = RTC()
SOURCES = """
Pin(2) is pin
Pin(2, Pin.IN, Pin.PULL_UP)
Pin(2, Pin.OUT)
Pin("GP2") is Pin.cpu.GPIO2 is Pin.board.GP2 is Pin(pin)
Pin("LED", Pin.OPEN_DRAIN)
Pin("nonesuch")
Pin(30)
Pin(2, drive=1)
pin.mode
pin.irq().flags()
Signal(pin, invert=True).on()
pwm, pwm.freq(), pwm.duty_u16()
pwm.init(freq=50, duty_u16=70000), pwm.freq(), pwm.duty_u16()
pwm.duty_u16(32768), round(pwm.duty_ns(), -4), PWM(9).freq()
pwm.freq(7)
pwm.duty_u16(0.5)
SPI(0), SPI(1)
SPI(0, 2000000, polarity=1, sck=2, mosi=3, miso=4)
SPI(2)
SPI(1, sck=Pin(2))
SPI(0, firstbit=SPI.LSB)
SPI(1).init(sck=Pin(10))
SoftSPI(sck=Pin(2))
I2C(2)
I2C(0, sda=Pin(2))
I2C(0).start()
SoftI2C(5, 4).readfrom_mem(1, 2, 3, addrsize=9)
UART(0).any(), UART(0).read(), UART(0).readline(), UART(0).read(0)
UART(0, rxbuf=40000)
UART(0, tx=Pin(4))
UART(2)
ADC(0), ADC(Pin(27)), ADC(28), ADC(29), ADC(ADC.CORE_TEMP)
ADC(5)
Timer(0)
Timer(-1, 1)
rtc.datetime()[:6]
rtc.datetime((2024, 2, 29, 0, 12, 30, 0, 0)), rtc.datetime()[:6], time.localtime()[:5]
rtc.datetime((2024, 1, 1))
time.gmtime(1700000000), time.mktime((2024, 14, 31, 0, 0, 0, 0, 0))
time.ticks_add(0, -1), time.ticks_diff(0, 1 << 29)
time.ticks_add(0, 1 << 29)
time.sleep_ms(1.5)
time.sleep_us(1.5)
machine.freq(), machine.reset_cause(), len(machine.unique_id())
machine.time_pulse_us(Pin(3, Pin.IN), 1, 100), machine.time_pulse_us(Pin(3), 0, 100)
machine.mem32[1]
struct.calcsize("l"), struct.calcsize("BL"), struct.calcsize("Bq"), struct.pack("L", -1)
random.seed(5), random.randint(0, 999), int(random.random() * 1024), int(random.uniform(5, 500))
sys.maxsize, sys.platform, sys.path, os.uname().machine, os.statvfs("/")[:3]
"""
for source in SOURCES.strip().split("\n"):
    show(source)

log = []
micropython.schedule(log.append, "scheduled")
Timer(mode=Timer.ONE_SHOT, period=25, callback=lambda _: log.append("once"))
timer = Timer(freq=100, callback=lambda _: log.append("tick"))
time.sleep_ms(35)
timer.deinit()
time.sleep_ms(20)
print(log)

log = []
timer.init(period=2, callback=log.append)
state = machine.disable_irq()
time.sleep_us(900)
print(len(log), machine.disable_irq(), state)
machine.enable_irq(state)
timer.deinit()
