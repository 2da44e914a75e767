"""`framebuf`. Shapes have MicroPython's own pixels; text has the stand-in font."""

from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

from lineside_host.mocks.common import as_bytes, board_module, whole
from lineside_host.mocks.hardware import Hardware
from lineside_host.mocks.micropython.library import font

MONO_VLSB, RGB565, GS4_HMSB, MONO_HLSB, MONO_HMSB, GS2_HMSB, GS8 = range(7)

_BITS = (1, 16, 4, 1, 1, 2, 8)  # of a pixel, by format
_LEFT_IS_HIGH = (GS4_HMSB, MONO_HLSB)  # formats with a byte's first pixel in its top bits
_QUADRANTS = ((1, -1), (-1, -1), (-1, 1), (1, 1))  # in the order of an ellipse's mask


class _Canvas:
    """The pixels, kept apart from `FrameBuffer`, whose names a driver's subclass may replace."""

    def __init__(
        self, buffer: Any, width: int, height: int, format: int, stride: int | None = None
    ) -> None:
        stride = width if stride is None else stride
        if not 0 <= whole(format) < len(_BITS):
            raise ValueError("invalid format")
        self.bytes = memoryview(buffer).cast("B")
        self.width, self.height, self.format = whole(width), whole(height), format
        self.bits = _BITS[format]
        per_byte = 1 if format == MONO_VLSB else max(1, 8 // self.bits)
        self.stride = stride + -stride % per_byte
        if width < 1 or height < 1 or stride < width:
            raise ValueError("invalid size")
        if self.locate(width - 1, height - 1)[0] + (self.bits == 16) >= len(self.bytes):
            raise ValueError("buffer too small")

    def locate(self, x: int, y: int) -> tuple[int, int]:
        """A pixel's byte, and its lowest bit there."""
        if self.format == MONO_VLSB:
            return y // 8 * self.stride + x, y % 8
        index, shift = divmod((y * self.stride + x) * self.bits, 8)
        return index, 8 - self.bits - shift if self.format in _LEFT_IS_HIGH else shift

    def get(self, x: int, y: int) -> int | None:
        if not (0 <= x < self.width and 0 <= y < self.height):
            return None
        index, shift = self.locate(x, y)
        if self.bits == 16:
            return int.from_bytes(self.bytes[index : index + 2], "little")
        return self.bytes[index] >> shift & (1 << self.bits) - 1

    def set(self, x: int, y: int, colour: int) -> None:
        if 0 <= x < self.width and 0 <= y < self.height:
            index, shift = self.locate(x, y)
            mask = (1 << self.bits) - 1
            colour = int(whole(colour) != 0) if self.bits == 1 else colour & mask
            if self.bits == 16:
                self.bytes[index : index + 2] = colour.to_bytes(2, "little")
            else:
                self.bytes[index] = self.bytes[index] & ~(mask << shift) | colour << shift

    def box(self, x: int, y: int, width: int, height: int, colour: int) -> None:
        for row in range(max(y, 0), min(y + height, self.height)):
            for column in range(max(x, 0), min(x + width, self.width)):
                self.set(column, row, colour)

    def line(self, x1: int, y1: int, x2: int, y2: int, colour: int) -> None:
        """The nearest pixel to the true line at each step along it, with halves rounded onwards."""
        steps = max(abs(x2 - x1), abs(y2 - y1))

        def along(start: int, end: int, step: int) -> int:
            distance = (2 * abs(end - start) * step + steps) // (2 * steps or 1)
            return start + (distance if end > start else -distance)

        for step in range(steps + 1):
            self.set(along(x1, x2, step), along(y1, y2, step), colour)


def _arc(a: int, b: int) -> Iterator[tuple[int, int]]:
    """The steep part of a quarter ellipse, from (a, 0), by Kennedy's form of Bresenham's method."""
    x, y = a, 0
    while b * b * x >= a * a * y:
        yield x, y
        y += 1
        if 2 * (b * b * x * x + a * a * (y * y - b * b)) + b * b * (1 - 2 * x) > 0:
            x -= 1


def _toward_zero(numerator: int, denominator: int) -> int:
    return int(numerator / denominator)


class FrameBuffer:
    def __init__(
        self, buffer: Any, width: int, height: int, format: int, stride: int | None = None, /
    ) -> None:
        self.__canvas = _Canvas(buffer, width, height, format, stride)
        if self.__canvas.bytes.readonly:
            raise TypeError("object with buffer protocol required")

    def __bytes__(self) -> bytes:
        return self.__canvas.bytes.tobytes()

    def fill(self, colour: int, /) -> None:
        canvas = self.__canvas
        canvas.box(0, 0, canvas.width, canvas.height, colour)

    def pixel(self, x: int, y: int, colour: int | None = None, /) -> int | None:
        x, y = whole(x), whole(y)
        return self.__canvas.get(x, y) if colour is None else self.__canvas.set(x, y, colour)

    def hline(self, x: int, y: int, width: int, colour: int, /) -> None:
        self.__canvas.box(x, y, width, 1, colour)

    def vline(self, x: int, y: int, height: int, colour: int, /) -> None:
        self.__canvas.box(x, y, 1, height, colour)

    def line(self, x1: int, y1: int, x2: int, y2: int, colour: int, /) -> None:
        self.__canvas.line(x1, y1, x2, y2, colour)

    def fill_rect(self, x: int, y: int, width: int, height: int, colour: int, /) -> None:
        self.__canvas.box(x, y, width, height, colour)

    def rect(self, x: int, y: int, w: int, h: int, colour: int, filled: bool = False, /) -> None:
        sides = [(x, y, w, 1), (x, y + h - 1, w, 1), (x, y, 1, h), (x + w - 1, y, 1, h)]
        for box in [(x, y, w, h)] if filled else sides:
            self.__canvas.box(*box, colour)

    def ellipse(
        self, x: int, y: int, a: int, b: int, colour: int, filled: bool = False, mask: int = 15, /
    ) -> None:
        points = [*_arc(a, b), *((dx, dy) for dy, dx in _arc(b, a))] if a or b else [(0, 0)]
        for bit, (across, down) in enumerate(_QUADRANTS):
            for dx, dy in points if mask >> bit & 1 else ():
                for offset in range(0 if filled else dx, dx + 1):
                    self.__canvas.set(x + across * offset, y + down * dy, colour)

    def poly(self, x: int, y: int, coords: Any, colour: int, filled: bool = False, /) -> None:
        canvas, numbers = self.__canvas, memoryview(coords).tolist()
        corners = list(zip(numbers[::2], numbers[1::2], strict=False))
        edges = [(*corner, *corners[index - 1]) for index, corner in enumerate(corners)]
        for x1, y1, x2, y2 in edges:
            if not filled or y1 == y2:
                canvas.line(x + x1, y + y1, x + x2, y + y2, colour)
            else:  # No row's span reaches an edge's lowest corner.
                canvas.set(x + (x1 if y1 > y2 else x2), y + max(y1, y2), colour)
        for row in range(-y, canvas.height - y) if filled else ():
            # Where each edge crosses the row, to the nearest pixel by way of 32nds.
            crossings = sorted(
                _toward_zero(32 * x1 + _toward_zero(32 * (x2 - x1) * (row - y1), y2 - y1) + 16, 32)
                for x1, y1, x2, y2 in edges
                if min(y1, y2) <= row < max(y1, y2)
            )
            for left, right in zip(crossings[::2], crossings[1::2], strict=True):
                canvas.box(x + left, y + row, right - left + 1, 1, colour)

    def text(self, text: str, x: int, y: int, colour: int = 1, /) -> None:
        for dx, dy in font.pixels(as_bytes(text)):
            self.__canvas.set(x + dx, y + dy, colour)

    def scroll(self, dx: int, dy: int, /) -> None:
        """What is uncovered keeps its old pixels."""
        self.__draw(self.__canvas, dx, dy, -1, None)

    def blit(self, source: Any, x: int, y: int, key: int = -1, palette: Any = None, /) -> None:
        def canvas(of: Any) -> _Canvas:
            return of.__canvas if isinstance(of, FrameBuffer) else _Canvas(*of)

        self.__draw(canvas(source), x, y, key, None if palette is None else canvas(palette))

    def __draw(self, source: _Canvas, x: int, y: int, key: int, palette: _Canvas | None) -> None:
        places = [(dx, dy) for dy in range(source.height) for dx in range(source.width)]
        colours = [source.get(dx, dy) or 0 for dx, dy in places]
        for (dx, dy), colour in zip(places, colours, strict=True):
            colour = colour if palette is None else palette.get(colour, 0) or 0
            if colour != key:
                self.__canvas.set(x + dx, y + dy, colour)


def module(_hardware: Hardware) -> SimpleNamespace:
    def monochrome(buffer: Any, width: int, height: int, stride: int | None = None, /) -> Any:
        return FrameBuffer(buffer, width, height, MONO_VLSB, stride)

    return board_module(
        "framebuf",
        FrameBuffer=FrameBuffer,
        FrameBuffer1=monochrome,
        MVLSB=MONO_VLSB,
        MONO_VLSB=MONO_VLSB,
        MONO_HLSB=MONO_HLSB,
        MONO_HMSB=MONO_HMSB,
        GS2_HMSB=GS2_HMSB,
        GS4_HMSB=GS4_HMSB,
        GS8=GS8,
        RGB565=RGB565,
    )
