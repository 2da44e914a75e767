"""Speeds at the layout's scale. A board deals only in mm/s, and says its scale in its hello."""

import re

from lineside_host.files.quantity import SPEED, QuantityError, parse_quantity
from lineside_host.layout.model import REAL_MM_S, Scale
from lineside_host.layout.scale import RATIOS, speeds_at
from lineside_host.monitor.client import Message

_WITH_UNIT = re.compile(
    r'((?:drive|restrict) +(?:"[^"]*"|[^\s"]+)) +(\d[\d.,]* *[^\d\s.,].*)', re.IGNORECASE
)
_FASTEST_MM_S = 100_000  # The board refuses far less, and says what it takes.


def scale_of(hello: Message | None) -> Scale | None:
    match (hello or {}).get("scale"):
        case {"ratio": str(ratio), "unit": str(unit)} if re.fullmatch(r"\d{1,3}(\.\d+)?", ratio):
            if unit in REAL_MM_S and RATIOS[0] <= float(ratio) <= RATIOS[1]:
                return Scale(float(ratio), unit)
    return None


def in_mm_s(line: str, scale: Scale | None) -> str:
    """A command, with any speed that has a unit made a bare number. Raises ValueError."""
    command = _WITH_UNIT.fullmatch(line)
    if not command:
        return line
    try:
        speeds = speeds_at(scale.ratio) if scale else SPEED
        speed_mm_s = parse_quantity(command[2], speeds, _FASTEST_MM_S)
    except QuantityError as error:
        hint = "" if scale else "; km/h and mph need `scale` in the layout"
        raise ValueError(f'"{command[2]}" {"; ".join(error.args)}{hint}') from None
    return f"{command[1]} {round(min(speed_mm_s, _FASTEST_MM_S))}"
