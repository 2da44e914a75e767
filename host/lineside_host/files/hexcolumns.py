"""Guesses where a log keeps its bytes, from the lines that hold the ends of frames.

A guess is a pattern for a line: the shape of the words on the left, the bytes as its one group,
and what may follow them. Times, offsets, counts and ids fall outside the group.
"""

import re
from collections.abc import Iterator
from itertools import islice, pairwise
from statistics import mode
from typing import NamedTuple

from lineside_host.files.hexwords import LONG, SHORT, holds_mark, spelled

LONGEST_LINE = 1 << 13  # in characters; a longer one is no row of a log

_EXAMPLES = 48  # lines
_COLUMNS_A_LINE = 12
_GUESSES = 4
_WORD = re.compile(r"\w+")
_SHAPE = re.compile(r"(?P<hex>[0-9a-f]+\b)|(?P<word>\w+)|(?P<space>\s+(?!\W))|(?P<sign>\W+)")
_SHAPES = {
    "hex": r"[0-9a-f]++\b",
    "word": r"(?![0-9a-f]++\b)\w++",
    "space": r"\s++",
    "sign": r"\s*+[^\w\s]\W*+",
}
_NO_GAP = "(?!)"
# A dump widens the gap in the middle of a row, and has as wide a one before its characters.
_SPACES = r"(?: |  (?=\w\w(?:  ?[0-9a-f]{2}\b|   |$)))"


class _Column(NamedTuple):
    left: str
    word: str
    gap: str


class _Example(NamedTuple):
    label: str  # the column's `left`, with its words as they stand
    words: int  # in the column
    right: str


def guess_columns(lines: list[str], marks: bytes) -> list[re.Pattern[str]]:
    """Patterns for plain lines. Those that leave out the least come first."""
    marked = re.compile(marks.hex("|"))
    lines = [line for line in lines if len(line) <= LONGEST_LINE and marked.search(line)]
    seen: dict[_Column, list[_Example]] = {}
    for line in lines[:: len(lines) // _EXAMPLES + 1]:
        for column, example in islice(_columns_in(line, marks), _COLUMNS_A_LINE):
            seen.setdefault(column, []).append(example)

    def weight(column: _Column) -> tuple[int, int]:
        return len(seen[column]), sum(example.words for example in seen[column])

    likely = sorted(seen, key=weight, reverse=True)[:_GUESSES]
    guesses = [_patterns(column, seen[column], marks) for column in likely]
    in_turn = (pattern for rank in zip(*guesses, strict=True) for pattern in rank)
    return [re.compile(pattern) for pattern in dict.fromkeys(in_turn)]


def _columns_in(line: str, marks: bytes) -> Iterator[tuple[_Column, _Example]]:
    """Around each word with a mark in it, the words that are written and separated alike."""
    words = list(_WORD.finditer(line))
    gaps = [_gap(line[a.end() : b.start()]) for a, b in pairwise(words)]
    reached: dict[str, int] = {}
    for at, found in enumerate(words):
        word = SHORT if len(found[0]) <= 2 else LONG
        alike = re.compile(word).fullmatch
        if not (alike(found[0]) and holds_mark(spelled(found[0]), marks)):
            continue
        for gap in gaps[max(at - 1, 0) : at + 1] + [_NO_GAP] * (word == LONG or not gaps):
            if reached.get(gap, -1) >= at:
                continue
            first = last = at
            while first and gaps[first - 1] == gap and alike(words[first - 1][0]):
                first -= 1
            while last < len(gaps) and gaps[last] == gap and alike(words[last + 1][0]):
                last += 1
            reached[gap] = last
            left, right = line[: words[first].start()], line[words[last].end() :]
            column = _Column(_shape(left), word, gap if last > first else _NO_GAP)
            yield column, _Example(_shape(left, literal=True), last - first + 1, _shape(right))


def _gap(text: str) -> str:
    return _SPACES if text in (" ", "  ") else re.escape(text)


def _shape(text: str, literal: bool = False) -> str:
    return "".join(
        rf"{part[0]}\b" if literal and part["word"] else _SHAPES[part.lastgroup or ""]
        for part in _SHAPE.finditer(text)
    )


def _patterns(column: _Column, examples: list[_Example], marks: bytes) -> Iterator[str]:
    """The column, and then without words at its edges, where a count looks just like a byte."""
    left, word, gap = column
    more = f"(?:{gap}{word})"
    words = mode(example.words for example in examples)
    right = mode(example.right for example in examples) + "$"
    frame_end = rf"\b(?:(?:{marks.hex('|')})[0-9a-f]*|[0-9a-f]{{2}}\W+){marks[-1]:02x}\b"
    any_right = f"(?:{right}|(?!.*?{frame_end}))"
    for skipped in range(3):
        start = left + f"[0-9a-f]++{gap}" * skipped
        yield f"{start}({word}{more}*+){any_right}"
        yield f"{start}({word}{more}*){right}"
        yield f"{start}({word}{more}*){gap}[0-9a-f]++{right}"
        # A dump's rows are of one length, and the characters beside them may look like hex.
        yield f"{start}({word}{more}{{0,{max(words - skipped - 1, 0)}}}+){any_right}"
    # A log's other messages may have the same shape, and differ only in their words.
    labels = "|".join(dict.fromkeys(example.label for example in examples))
    yield f"(?:{labels})({word}{more}*+){any_right}"
