"""Splits an XTrackCAD file into records.

A record starts with a keyword in the first column. Its details are the indented lines after it,
and those of a piece of track finish with END. An END in the first column finishes the file.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from lineside_host.files.problems import FileError, Problem, quoted
from lineside_host.files.text import MEGABYTE, as_text, read_bytes, with_plain_lines

MAX_BYTES = 16 * MEGABYTE
MAX_LINES = 500_000
TRACK = ("STRAIGHT", "CURVE", "JOINT", "BEZIER", "CORNU", "TURNOUT", "TURNTABLE")
MM_PER_INCH = 25.4  # the file is in inches, whatever the program shows

_MAX_DETAILS = 2000
_LARGEST_NUMBER = 1e9
_ZIP = b"PK\x03\x04"
_ENDS = ("END", "END$SEGS", "END$TRACKS")
_SAVE_AGAIN = "open the plan in XTrackCAD and save it again, or use a backup"


@dataclass(slots=True)
class Record:
    """One line: a keyword and the rest. Fields count from 0, after the keyword."""

    file: str
    line: int
    keyword: str
    rest: str
    details: list["Record"] = field(default_factory=list)

    @property
    def fields(self) -> list[str]:
        """Those before any quoted text."""
        return self.rest.partition('"')[0].split()

    @property
    def title(self) -> str:
        """The quoted text, in which a quote is doubled."""
        return self.rest.partition('"')[2].rpartition('"')[0].replace('""', '"')

    def numbers(self, first: int, count: int) -> list[float]:
        words = self.fields[first : first + count]
        if len(words) < count:
            raise self.damaged(f"this {quoted(self.keyword)} line is cut short")
        return [self.as_number(word) for word in words]

    def number(self, index: int) -> float:
        return self.numbers(index, 1)[0]

    def point(self, index: int) -> complex:
        return complex(*self.numbers(index, 2)) * MM_PER_INCH

    def as_number(self, word: str) -> float:
        try:
            number = float(word.replace(",", "."))
        except ValueError:
            raise self.damaged(f"{quoted(word)} stands where a number should") from None
        if not abs(number) < _LARGEST_NUMBER:
            raise self.damaged(f"{quoted(word)} is no measurement of a model railway")
        return number

    def damaged(self, message: str) -> FileError:
        return self.refusal(message, _SAVE_AGAIN)

    def refusal(self, message: str, remedy: str) -> FileError:
        return FileError([Problem(self.file, self.line, message, remedy)])


def read_records(path: str | Path) -> Iterator[Record]:
    """Every record, the first being VERSION. Only pieces of track come with their details."""
    lines = _lines(str(path), _text(path))
    last, _ = next(lines, (Record(str(path), 0, "", ""), False))
    if last.keyword != "VERSION":
        raise last.refusal(
            "this is not an XTrackCAD plan, which starts with VERSION",
            "give the .xtc file that XTrackCAD saved",
        )
    yield last
    for last, indented in lines:
        if indented and last.keyword not in TRACK:
            continue
        if last.keyword in _ENDS:
            _check_nothing_follows(lines)
            return
        if last.keyword in TRACK:
            _read_details(last, lines)
        elif last.keyword == "NOTE" and '"' not in last.rest:  # older files: free text, then END
            next((end for end, inset in lines if inset and end.keyword in _ENDS), None)
        yield last
    raise last.damaged("the file stops here without its last END, so it has been cut short")


def _check_nothing_follows(lines: Iterator[tuple[Record, bool]]) -> None:
    for record, _ in lines:
        if record.keyword in TRACK:
            raise record.damaged("there is track here, after the END of the plan")


def _read_details(track: Record, lines: Iterator[tuple[Record, bool]]) -> None:
    nested = False  # in the arcs that stand in for a Bezier curve, which is read instead
    for detail, _ in lines:
        if detail.keyword in ("SUBSEGS", "SUBSEND"):
            nested = detail.keyword == "SUBSEGS"
        elif detail.keyword in _ENDS:
            return
        elif detail.keyword in TRACK or len(track.details) == _MAX_DETAILS:
            break
        elif not nested:
            track.details.append(detail)
    raise track.damaged(f"this {track.keyword} has no END")


def _lines(file: str, text: str) -> Iterator[tuple[Record, bool]]:
    """Each line that says something, and whether it is indented."""
    if text.count("\n") > MAX_LINES:
        raise Record(file, MAX_LINES + 1, "", "").refusal(
            f"the file is over the limit of {MAX_LINES:,} lines", "save a copy without its scenery"
        )
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split(None, 1)
        if words and not words[0].startswith("#"):
            yield Record(file, number, words[0], "".join(words[1:]).strip()), line[0].isspace()


def _text(path: str | Path) -> str:
    data = read_bytes(path, MAX_BYTES)
    whole = Record(str(path), 0, "", "")
    if data.startswith(_ZIP):
        raise whole.refusal(
            "this is an archive, such as an .xtce", "save it from XTrackCAD as a plain .xtc"
        )
    try:
        return as_text(path, data)
    except FileError:
        if hole := re.search(b"\0", data):
            whole.line = data.count(b"\n", 0, hole.start()) + 1
            raise whole.damaged("this is not text, as an XTrackCAD plan is") from None
        # Only names can be in an unknown code page, and the track does not depend on them.
        return with_plain_lines(data.decode("utf-8", "replace"))
