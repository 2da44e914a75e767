"""Finds the fewest figures that must be wrong for the stretches to measure as they do.

A stretch is a sum of figures, so this is least squares, with one more unknown for each reading's
scale. Any errors at all can be fitted with enough figures, so each one has to earn its place by
the misfit that it removes. Misfit is the sum of squares, in units of each stretch's noise.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import median, median_low

from lineside_host.tools.survey.reading import Reading
from lineside_host.tools.survey.stretches import Figure

LEAST_ERROR_MM = 20  # a sensor is about this wide, so a smaller error is not worth correcting

_NOISE_MM = (5, 16)  # of a stretch: on a railway that is as written, and on one placed by eye
_NOISE_PER_MEDIAN = 1.48  # a normal distribution's deviation, over the median of its sizes
_SLIP_SHARE = 0.006  # wheels slip differently from one stretch to another
_SCALE_SHARE = 0.03  # how far a wrong file may have misled a train's scale
_FIGURE_COST = 16  # four deviations
_CATALOGUE_COST = 6  # more for a turnout or a diamond, whose length is its maker's
_AS_GOOD = 4  # misfits that are this close cannot be told apart
_MOST_FIGURES = 12
_KEPT = 6  # explanations of each size, from which the next size is grown

Errors = Mapping[Figure, float]  # what to add to each figure
_Unknown = Figure | int  # a figure, or the scale of the reading of that number


@dataclass(frozen=True)
class Explanation:
    errors: Errors
    scales: tuple[float, ...]  # by reading: what to multiply its lengths by
    misfit: float

    @property
    def cost(self) -> float:
        extra = _CATALOGUE_COST * sum(map(is_catalogued, self.errors))
        return self.misfit + _FIGURE_COST * len(self.errors) + extra


def is_catalogued(figure: Figure) -> bool:
    return figure.table in ("turnouts", "diamonds")


class Fit:
    """`is_possible` says whether a railway could be built with those errors."""

    def __init__(self, readings: Sequence[Reading], is_possible: Callable[[Errors], bool]) -> None:
        self._is_possible = is_possible
        self._readings = len(readings)
        self._floor_mm = _noise_floor_mm(readings)
        self._wanted: list[float] = []  # by row; each column has only the rows that it is in
        self._columns: dict[_Unknown, dict[int, float]] = {}
        for number, reading in enumerate(readings):
            self._add_row({number: 1}, 0, _SCALE_SHARE)
            for each in reading.stretches:
                terms: dict[_Unknown, float] = {number: -each.length_mm}
                terms.update(each.stretch.terms)
                # A single pass may be one at which the wheels slipped.
                noise_mm = self.noise_mm(each.length_mm) * (1 if each.passes > 1 else 2)
                self._add_row(terms, each.length_mm - each.stretch.written_mm, noise_mm)
        self._figures = [each for each in self._columns if isinstance(each, Figure)]
        self._products: dict[tuple[_Unknown, _Unknown], float] = {}
        self._tried: dict[frozenset[Figure], Explanation | None] = {}

    def noise_mm(self, length_mm: int) -> float:
        return math.hypot(self._floor_mm, _SLIP_SHARE * length_mm)

    def best(self) -> Explanation:
        level = self._explain_each([frozenset()])
        best = level[0]
        for size in range(1, _MOST_FIGURES + 1):
            if _FIGURE_COST * size >= best.cost or size > len(best.errors) + 2:
                break
            grown = (frozenset([*each.errors, more]) for each in level for more in self._figures)
            level = self._explain_each(figures for figures in grown if len(figures) == size)
            best = min([best, *filter(self._is_sound, level)], key=lambda each: each.cost)
            level = level[:_KEPT]
        return best

    def rivals(self, chosen: Explanation) -> list[Explanation]:
        """Others with as many figures, which fit as well."""
        own = frozenset(chosen.errors)
        swapped = [own - {out} | {other} for out in chosen.errors for other in self._figures]
        others = [each for each in (*swapped, *self._tried) if len(each) == len(own)]
        return [
            each
            for each in self._explain_each(figures for figures in others if figures != own)
            if each.misfit <= chosen.misfit + _AS_GOOD and self._is_sound(each)
        ]

    def _add_row(self, terms: Mapping[_Unknown, float], wanted: float, noise: float) -> None:
        for unknown, factor in terms.items():
            self._columns.setdefault(unknown, {})[len(self._wanted)] = factor / noise
        self._wanted.append(wanted / noise)

    def _is_sound(self, explanation: Explanation) -> bool:
        errors = explanation.errors
        return all(abs(mm) >= LEAST_ERROR_MM for mm in errors.values()) and self._is_possible(
            errors
        )

    def _explain_each(self, sets: Iterable[frozenset[Figure]]) -> list[Explanation]:
        """The cheapest first."""
        distinct = dict.fromkeys(sets)
        self._tried |= {each: self._explain(each) for each in distinct if each not in self._tried}
        return sorted(filter(None, map(self._tried.get, distinct)), key=lambda each: each.cost)

    def _explain(self, chosen: frozenset[Figure]) -> Explanation | None:
        """None if the stretches cannot tell some of these figures apart."""
        figures = sorted(chosen)
        unknowns = [*range(self._readings), *figures]
        wanted = [
            sum(factor * self._wanted[row] for row, factor in self._columns[each].items())
            for each in unknowns
        ]
        values = _solve([[self._product(a, b) for b in unknowns] for a in unknowns], wanted)
        if values is None:
            return None
        explained = sum(value * each for value, each in zip(values, wanted, strict=True))
        return Explanation(
            dict(zip(figures, values[self._readings :], strict=True)),
            tuple(1 + share for share in values[: self._readings]),
            sum(each * each for each in self._wanted) - explained,
        )

    def _product(self, a: _Unknown, b: _Unknown) -> float:
        if (a, b) not in self._products:
            other = self._columns[b]
            terms = (factor * other.get(row, 0) for row, factor in self._columns[a].items())
            self._products[a, b] = sum(terms)
        return self._products[a, b]


def _noise_floor_mm(readings: Sequence[Reading]) -> float:
    """How far the usual stretch is out. Medians take no notice of the few that are far out."""
    misses_mm = []
    for reading in readings:
        pairs = [(e.stretch.written_mm, e.length_mm) for e in reading.stretches if e.length_mm > 0]
        scale = median([written / measured for written, measured in pairs] or [1])
        misses_mm += [abs(scale * measured - written) for written, measured in pairs]
    least_mm, most_mm = _NOISE_MM
    return max(least_mm, min(most_mm, _NOISE_PER_MEDIAN * median_low(misses_mm or [0])))


def _solve(matrix: list[list[float]], wanted: list[float]) -> list[float] | None:
    """Gaussian elimination. Normal equations need no pivoting. None if they are singular."""
    rows = [[*row, value] for row, value in zip(matrix, wanted, strict=True)]
    for index, pivot in enumerate(rows):
        if pivot[index] <= 1e-9 * matrix[index][index]:
            return None
        for row in rows:
            if row is not pivot and (factor := row[index] / pivot[index]):
                row[:] = [own - factor * other for own, other in zip(row, pivot, strict=True)]
    return [row[-1] / row[index] for index, row in enumerate(rows)]
