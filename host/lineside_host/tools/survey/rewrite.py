"""Changes figures in a layout file, and leaves every other byte of it as it was.

The layout reader says which line a figure is on, and tomlkit finds it in that line. So the rest of
the file may have any of the near misses that the reader allows and tomlkit does not.
"""

import itertools
import locale
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from lineside_host.errors import BadInput, Failure
from lineside_host.files.document import parse_document
from lineside_host.files.problems import FileError
from lineside_host.files.quantity import LENGTH, TIME, Dimension, QuantityError, parse_quantity
from lineside_host.files.text import MEGABYTE, as_text, read_bytes, wide_encoding
from lineside_host.files.value import Value, fold
from lineside_host.layout.model import Layout
from lineside_host.layout.reader import examples, parse
from lineside_host.layout.track import SECTION_MM
from lineside_host.tools.survey.corrections import Correction

_LINE = re.compile(r"[^\r\n]*(?:\r{1,2}\n|\r|\n|\Z)")
_NUMBER = re.compile(r"\+?(?:\d{1,3}(?:[ ']\d{3})+|[\d_]*)(?:[.,]\d+)?(?:[eE][-+]?\d+)?(?<=\d)")
_MARKER = "lineside-survey-marker"
_MOST_DECIMALS = 5
_CURLY = re.compile("[“”„]")


def require_writable(path: Path) -> None:
    if any(path.samefile(example) for example in examples().values()):
        raise BadInput(f"--write will not change the example {path.stem}; copy {path}, and name it")
    if not (path.is_file() and os.access(path, os.W_OK)):
        raise BadInput(f"--write cannot change {path}; it must be a file that you may write")


def corrected(path: Path, data: bytes, corrections: Sequence[Correction]) -> tuple[bytes, Layout]:
    """The file's new bytes, and the layout that they give."""
    try:
        for correction in corrections:
            data = _change(path, data, correction)
        return data, parse(as_text(path, data), str(path))
    except FileError as error:
        raise Failure(f"{path} is unchanged, as it would not read afterwards:\n{error}") from None


def replace_file(path: Path, old: bytes, new: bytes) -> Path:
    """Returns the backup. The file is never half written."""
    target = path.resolve()
    if read_bytes(target, MEGABYTE) != old:
        raise Failure(f"{path} has been edited during the survey, and is left alone; survey again.")
    try:
        backup = _back_up(path, old)
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            draft = Path(folder, target.name)
            with draft.open("wb") as file:
                file.write(new)
                file.flush()
                os.fsync(file.fileno())
            shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        raise Failure(f"{path} is unchanged, as writing failed: {error.strerror}.") from None
    return backup


def _back_up(path: Path, data: bytes) -> Path:
    for number in itertools.count(1):
        backup = path.with_name(f"{path.name}.{number}.bak")
        with suppress(FileExistsError), backup.open("xb") as file:
            file.write(data)
            return backup
    raise AssertionError


def _change(path: Path, data: bytes, correction: Correction) -> bytes:
    text = as_text(path, data)
    value, anchor = _locate(text, path, correction)
    old = text.split("\n")[anchor.line - 1]
    for before, spelling, after in _places_in(old, anchor):
        if value.given:
            new = before + _respelt(spelling, correction) + after
        else:
            new = _with_hold(before, spelling, after, correction.measured)
        changed = _with_line(data, anchor.line, old, new)
        # Only the reader can say that the right figure has changed.
        value_now, _ = _locate(as_text(path, changed), path, correction, correction.measured)
        if value_now.given and _amount(value_now, correction) == correction.measured:
            return changed
    raise Failure(
        f"{path} is unchanged: {correction.figure}, on line {anchor.line}, is not written in a "
        "way that can be edited safely. Make the changes by hand."
    )


def _locate(
    text: str, path: Path, correction: Correction, amount: int | None = None
) -> tuple[Value, Value]:
    """The figure, and the value to edit: itself or, for a `hold` that is absent, the `pin`."""
    figure, entry = correction.figure, parse_document(text, str(path))
    for key in (*figure.table.split("."), figure.name):
        entry = entry[key]
    # The two ends of a place, and of `seen`, may be written in either order.
    values = [entry["from"], entry["to"]] if figure.key in ("from", "to") else [entry[figure.key]]
    values = values[0].items() if figure.key == "seen" else values
    wanted = correction.written if amount is None else amount
    value = min(values, key=lambda each: _amount(each, correction) != wanted)
    return value, value if value.given else entry["pin"]


def _unit(correction: Correction) -> tuple[Dimension, int]:
    """A figure's dimension, and how many of the correction's units make one of its own."""
    return (TIME, 1000) if correction.figure.key == "hold" else (LENGTH, 1)


def _amount(value: Value, correction: Correction) -> int:
    dimension, parts = _unit(correction)
    return round(parts * value.quantity(dimension, 0, SECTION_MM[1], 0))


def _places_in(line: str, value: Value) -> Iterator[tuple[str, str, str]]:
    """The line, cut before and after each spelling of a value under that key."""
    straight = _CURLY.sub('"', line).replace("\xa0", " ")
    # The line may be whole, or the first, a middle or the last of a table in braces.
    for opening, closing in (("", ""), ("", "\n}"), ("x = {\n", "\n}"), ("x = {\n", "")):
        source = opening + straight + closing
        with suppress(TOMLKitError):
            for number in range(len(list(_holders(tomlkit.parse(source), value)))):
                document = tomlkit.parse(source)
                holder, key = list(_holders(document, value))[number]
                spelling = holder[key].as_string()
                holder[key] = _MARKER
                # What follows the marker's closing quote, which may be of either kind.
                after = document.as_string().partition(_MARKER)[2][1:].removesuffix(closing)
                end = len(line) - len(after)
                start = end - len(spelling)
                if straight[start:end] == spelling:
                    yield line[:start], line[start:end], line[end:]


def _holders(table: Any, value: Value) -> Iterator[tuple[Any, str | int]]:
    for key, item in table.items():
        if isinstance(item, dict):
            yield from _holders(item, value)
        elif fold(key) == fold(value.key) and isinstance(item, list):
            yield from ((item, index) for index in range(len(item)))
        elif fold(key) == fold(value.key):
            yield table, key


def _respelt(spelling: str, correction: Correction) -> str:
    """The new figure, with the old one's unit, quotes and decimal mark."""
    number = next((match for match in _NUMBER.finditer(spelling) if match[0]), None)
    dimension, parts = _unit(correction)
    if number:
        unit = spelling[number.end() : -1].replace('\\"', '"')
        for decimals in range(_MOST_DECIMALS + 1):
            with suppress(QuantityError):
                size = correction.measured / parts / parse_quantity(f"1{unit}", dimension, 0)
                digits = f"{size:.{decimals}f}".replace(".", "," if "," in number[0] else ".")
                read = parse_quantity(digits + unit, dimension, SECTION_MM[1])
                if round(parts * read) == correction.measured:
                    return spelling[: number.start()] + digits + spelling[number.end() :]
    return f"{correction.measured / parts:g}"


def _with_hold(before: str, pin: str, after: str, hold_ms: int) -> str:
    """After the pin: in the same braces, or else on a line of its own."""
    seconds = f"{hold_ms / 1000:g}"
    if "{" in before or after.lstrip().startswith((",", "}")):
        return f"{before}{pin}, hold = {seconds}{after}"
    return f"{before}{pin}{after}\n{re.sub(r'(?i)pin(?=[^=.]*=[^=]*$)', 'hold', before)}{seconds}"


def _with_line(data: bytes, number: int, old: str, new: str) -> bytes:
    """Change one line, in the encoding and with the line end that it has."""
    wide = wide_encoding(data)
    lines = _LINE.findall(data.decode(wide or "latin-1"))
    line = lines[number - 1]
    ends = (each[len(each.rstrip("\r\n")) :] for each in (line, *lines))
    new = new.replace("\n", next(filter(None, ends), "\n"))
    for encoding in ("utf-8", "cp1252", locale.getencoding()):
        with suppress(UnicodeError):
            was, now = (t if wide else t.encode(encoding).decode("latin-1") for t in (old, new))
            if was in line:
                lines[number - 1] = line.replace(was, now, 1)
                break
    return "".join(lines).encode(wide or "latin-1")
