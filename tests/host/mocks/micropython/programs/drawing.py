import binascii
import random
from array import array

import framebuf

random.seed(3)


def numbers(count, low=-4, high=24):
    return [random.randint(low, high) for _ in range(count)]


for format in range(7):
    buffer = bytearray(19 * 13 * 2)
    screen = framebuf.FrameBuffer(buffer, 19, 13, format)
    sprite = framebuf.FrameBuffer(bytearray(b"\x5a\xc3\x17"), 8, 3, framebuf.MONO_HLSB)
    palette = framebuf.FrameBuffer(bytearray(b"\x02\x07"), 2, 1, framebuf.GS8)
    for turn in range(8):
        filled = turn % 2
        for name, arguments in (
            ("fill", [turn]),
            ("line", numbers(5)),
            ("hline", numbers(4)),
            ("vline", numbers(4)),
            ("rect", numbers(5) + [filled]),
            ("ellipse", numbers(2) + numbers(3, 0, 9) + [filled, random.getrandbits(4)]),
            ("poly", numbers(2, -3, 3) + [array("h", numbers(10)), 1 + turn, filled]),
            ("scroll", numbers(2, -3, 3)),
            ("blit", [sprite] + numbers(2) + [2, palette if filled else None]),
            ("pixel", numbers(3)),
        ):
            getattr(screen, name)(*arguments)
            print(format, name, binascii.crc32(buffer), screen.pixel(*numbers(2)))
    for size in (38, 39, 64, 65, 129, 130, 246, 247, 493):
        try:
            framebuf.FrameBuffer(bytearray(size), 19, 13, format)
        except ValueError:
            print(size, "is too small")
