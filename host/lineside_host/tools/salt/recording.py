"""Reads a recording of speeds: a CSV file with the columns time_s and speed_kmh."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from lineside_host.files.problems import FileError, Problem, Problems, quoted
from lineside_host.files.quantity import KMH, TIME, Dimension, QuantityError, parse_quantity
from lineside_host.files.text import MEGABYTE, read_text

LIMIT_BYTES = 8 * MEGABYTE
LONGEST_S = 4 * 3600
FASTEST_KMH = 400

_COLUMNS = ("times", "speedkmh")  # as `_plain` leaves them
_UNITS = ("s", "kmh")
_HEADER_WITHIN_LINES = 50
_LATEST_S = 1e10  # A recorder may count from 1970.
_COMMENT = re.compile(r"#(?![A-Z¡¿#][A-Z/0#]+[!?]?$)")  # but not a spreadsheet's #N/A or #REF!
_GROUPED = re.compile(r"[1-9]\d{0,2}\.\d{3}")


class Row(NamedTuple):
    time_s: float
    speed_kmh: float


def read_recording(path: str | Path) -> list[Row]:
    lines = read_text(path, LIMIT_BYTES).split("\n")
    problems = Problems(str(path))
    start, delimiter, header = _find_header(lines, problems.file)
    columns = [header.index(name) for name in _COLUMNS]
    table = list(_records(lines, start, delimiter, problems))
    # Where commas do not part the columns, one in a number can only be its decimal mark.
    decimal_comma = delimiter != "," and any(
        "," in cell for _, cells in table for at, cell in enumerate(cells) if at in columns
    )
    rows: list[Row] = []
    for line, cells in table:
        if any(cells[len(header) :]):
            remedy = "write decimals with a point, or part the columns with semicolons"
            problems.add(line, "this row has more cells than the header", remedy)
            continue
        time, speed = (cells[at] if at < len(cells) else "" for at in columns)
        if (_plain(time), _plain(speed)) in (_COLUMNS, _UNITS):
            continue
        try:
            row = Row(
                _number("time_s", time, TIME, _LATEST_S, decimal_comma),
                _number("speed_kmh", speed, KMH, FASTEST_KMH, decimal_comma),
            )
        except QuantityError as error:
            problems.add(line, *error.args)
            continue
        if rows and row.time_s < rows[-1].time_s:
            problems.add(line, f"time_s goes back to {row.time_s:g}", "put the rows in time order")
        elif rows and row.time_s > rows[0].time_s + LONGEST_S:
            problems.add(line, f"the run passes the limit of {LONGEST_S} s", "split the file")
            break
        rows.append(row)
    if not rows and not problems.errors:
        problems.add(start, "there are no rows under the header", "add a time and a speed")
    problems.raise_any()
    return rows


def _plain(heading: str) -> str:
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKC", heading).casefold())


def _find_header(lines: list[str], file: str) -> tuple[int, str, list[str]]:
    """The header's line number, the delimiter, and the headings. A title may stand above."""
    for number, line in enumerate(lines[:_HEADER_WITHIN_LINES], 1):
        for delimiter in ",;\t| ":
            cells = next(csv.reader([line[:4096]], delimiter=delimiter, skipinitialspace=True), [])
            header = [_plain(cell) for cell in cells]
            if all(header.count(name) == 1 for name in _COLUMNS):
                return number, delimiter, header
    remedy = "start the file with the line time_s,speed_kmh"
    raise FileError([Problem(file, 1, "no header names time_s and speed_kmh once each", remedy)])


def _records(
    lines: list[str], start: int, delimiter: str, problems: Problems
) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True)
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            if any(cells) and not _COMMENT.match(cells[0]):
                yield start + reader.line_num, cells
    except csv.Error as error:
        problems.add(start + reader.line_num, f"this is not CSV ({error})", "check its quotes")


def _number(column: str, cell: str, dimension: Dimension, high: float, comma: bool) -> float:
    try:
        if comma and _GROUPED.fullmatch(cell):
            raise QuantityError("is ambiguous among decimal commas", "use no thousands mark")
        number = parse_quantity(cell.replace(",", ".") if comma else cell, dimension, high)
        if not (math.isfinite(number) and 0 <= number <= high):
            raise QuantityError("is out of range", f"use 0 to {high:.0f} {dimension.unit}")
    except QuantityError as error:
        cause, remedy = error.args
        raise QuantityError(f"{column} {quoted(cell)} {cause}", remedy) from None
    return number
