"""A pair of axes from zero, drawn as inline SVG."""

import math
from collections.abc import Iterable
from html import escape

_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 18, 12, 42


def _ticks(highest: float, most: int) -> list[float]:
    """Round values from zero that cover `highest`."""
    least_step = max(highest, 1e-6) / most
    decade = 10 ** math.floor(math.log10(least_step))
    step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least_step)
    return [step * index for index in range(max(1, math.ceil(highest / step)) + 1)]


class Plot:
    """`x` and `y` are each an axis's title and the highest value on it."""

    def __init__(self, width: int, height: int, x: tuple[str, float], y: tuple[str, float]) -> None:
        self._width, self._height = width, height
        self._title = f"{y[0]} against {x[0].lower()}"
        x_ticks, y_ticks = _ticks(x[1], width // 50), _ticks(y[1], height // 40)
        self._x_scale = (width - _LEFT - _RIGHT) / x_ticks[-1]
        self._y_scale = (height - _TOP - _BOTTOM) / y_ticks[-1]
        self._parts: list[str] = []
        for tick in x_ticks:
            self.line([(tick, 0), (tick, y_ticks[-1])], "var(--grid)", 1)
            self.label(tick, 0, f"{tick:g}", (0, 16))
        for tick in y_ticks:
            self.line([(0, tick), (x_ticks[-1], tick)], "var(--grid)", 1)
            self.label(0, tick, f"{tick:g}", (-6, 4), "end")
        self.label(x_ticks[-1] / 2, 0, x[0], (0, 35))
        self._parts.append(
            f'<text transform="translate(14 {self._place(0, y_ticks[-1] / 2)[1]}) rotate(-90)" '
            f'text-anchor="middle">{escape(y[0])}</text>'
        )

    def line(
        self, points: Iterable[tuple[float, float]], colour: str, width: float, tip: str = ""
    ) -> None:
        path = " ".join("{},{}".format(*self._place(*point)) for point in points)
        self._parts.append(
            f'<polyline points="{path}" style="fill:none;stroke:{colour};stroke-width:{width}">'
            f"{_tooltip(tip)}</polyline>"
        )

    def dot(self, x: float, y: float, colour: str, tip: str) -> None:
        left, top = self._place(x, y)
        self._parts.append(
            f'<circle cx="{left}" cy="{top}" r="4.5" style="fill:{colour}">{_tooltip(tip)}</circle>'
        )

    def label(
        self, x: float, y: float, text: str, shift: tuple[int, int], anchor: str = "middle"
    ) -> None:
        left, top = self._place(x, y)
        self._parts.append(
            f'<text x="{left}" y="{top}" dx="{shift[0]}" dy="{shift[1]}" text-anchor="{anchor}">'
            f"{escape(text)}</text>"
        )

    def svg(self) -> str:
        return (
            f'<svg viewBox="0 0 {self._width} {self._height}" role="img" '
            f'aria-label="{escape(self._title)}">{"".join(self._parts)}</svg>'
        )

    def _place(self, x: float, y: float) -> tuple[float, float]:
        left, top = _LEFT + x * self._x_scale, self._height - _BOTTOM - y * self._y_scale
        return round(left, 1), round(top, 1)


def _tooltip(text: str) -> str:
    return f"<title>{escape(text)}</title>" if text else ""
