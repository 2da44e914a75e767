"""Reads `scale`, and with it every speed, which may then be a real train's."""

import re
from dataclasses import replace

from lineside_host.files.problems import listed, quoted
from lineside_host.files.quantity import SPEED, Dimension
from lineside_host.files.value import Value, fold
from lineside_host.layout.model import REAL_MM_S, Scale

# O is 1:45 in Europe, 1:43.5 in Britain and 1:48 in America, so there the ratio is better.
SCALES = {"Z": 220, "N": 160, "TT": 120, "H0": 87, "OO": 76.2, "O": 45, "G": 22.5}
RATIOS = (1, 500)

_RATIO = re.compile(r"(?:1 ?[:/] ?)?(\d{1,6}(?:[.,]\d{1,3})?)")
_REAL_UNIT = re.compile(r"(km ?/? ?h(?:r|our)?|kph|mph)\.?$")


def speeds_at(ratio: float) -> Dimension:
    """Speeds in mm/s of the model, which may also be written as the real train's."""
    kmh, mph = REAL_MM_S["km/h"] / ratio, REAL_MM_S["mph"] / ratio
    return replace(SPEED, factors=SPEED.factors | {"km/h": kmh, "kmh": kmh, "kph": kmh, "mph": mph})


class Speeds:
    """Reads a layout's speeds. They are shown in mph if any is written so, and else in km/h."""

    def __init__(self, scale: Value) -> None:
        self._given = scale.given
        self._ratio = _read_ratio(scale)
        self._unit = "km/h"

    @property
    def scale(self) -> Scale | None:
        return Scale(self._ratio, self._unit) if self._ratio else None

    def read(self, value: Value, low: int, high: int) -> int:
        """In mm/s."""
        real = _REAL_UNIT.search(fold(value.data)) if isinstance(value.data, str) else None
        if real and value.ok and not self._ratio:
            if not self._given:
                value.reject("needs the layout's scale", 'add scale = "H0", or another, at the top')
            return low
        if real and real[1] == "mph":
            self._unit = "mph"
        return round(value.quantity(speeds_at(self._ratio) if self._ratio else SPEED, low, high))


def _read_ratio(value: Value) -> float | None:
    if not value.given or not value.ok:
        return None
    text = fold(value.data if isinstance(value.data, str) else value.spelling)
    for name, ratio in SCALES.items():
        if text.replace("o", "0") == fold(name).replace("o", "0"):  # HO and H0 are both in use
            return ratio
    if match := _RATIO.fullmatch(text):
        ratio = float(match[1].replace(",", "."))
        if RATIOS[0] <= ratio <= RATIOS[1]:
            return ratio
    remedy = f"use {listed(map(quoted, SCALES))}; or a ratio up to {RATIOS[1]}, such as 87"
    value.reject("is not a scale", remedy)
    return None
