"""One measured figure. Each benchmark module has a `measure()` that yields some."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """With neither `at_most` nor `at_least`, it is shown for information."""

    name: str
    value: float
    unit: str = ""
    at_most: float | None = None
    at_least: float | None = None
    note: str = ""

    @property
    def met(self) -> bool:
        low_enough = self.at_most is None or self.value <= self.at_most
        high_enough = self.at_least is None or self.value >= self.at_least
        return low_enough and high_enough
