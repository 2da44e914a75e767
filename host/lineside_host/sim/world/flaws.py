"""What is true of a railway as built, but has no key in a layout file."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Flaws:
    sensor_widths_mm: Mapping[str, float] = field(default_factory=dict)  # the rest are points
    backlash_mm: float = 0.0  # of every locomotive's gears
    warm_gain: float = 0.0  # the share of speed that every motor gains as it warms

    def width_mm(self, sensor: str) -> float:
        return self.sensor_widths_mm.get(sensor, 0.0)


FLAWLESS = Flaws()
