"""Cuts TOML text into statements that `tomllib` can parse one at a time.

`tomllib` gives no line numbers and stops at its first error; statement by statement, it gives
both. On the way, near misses with one meaning are put right: curly quotes, odd spaces, `True`,
names left unquoted, and an inline table over several lines or with a last comma.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

from lineside_host.files.problems import FileError, Problem

MAX_DEPTH = 12
MAX_TOKENS = 100_000

_SPACE = r"(?:[^\S\n]|[\u200b\ufeff])"
_LETTER = r"""[^\s\u200b\ufeff\[\]{}=,#"“”„«]"""
_TOKEN = re.compile(
    rf"""(?P<skip>{_SPACE}++|\#[^\n]*+)
    |(?P<lines>\n(?:\s|\#[^\n]*+)*+)
    |(?P<mark>[\[\]{{}}=,])
    |(?P<string>"{{3}}(?:[^\\"]|\\[\s\S]|"(?!""))*+"{{3,5}}|'{{3}}(?:[^']|'(?!''))*+'{{3,5}}
        |(?!"{{3}})"(?:[^"\\\n]|\\.)*+"|(?!'{{3}})'[^'\n]*+')
    |(?P<curly>[“”„][^“”"\n]*+[“”"]|"[^“”"\n]*+[“”](?![^"\n]*+")
        |(?!'{{3}})[‘’‚'](?:[^‘’'\n]|’(?=\w))*+[‘’']|«[^»\n]*+»)
    |(?P<unclosed>(?:"{{3}}|'{{3}})[\s\S]*+|["“”„«'‘’][^\n]*+)
    |(?P<word>(?:(?!(?<=[.\s])['‘]){_LETTER}|{_SPACE}++(?={_LETTER}))++)""",
    re.VERBOSE,
)
_NEXT_KEY = re.compile(r"""(?:[^\n=#{}\[\],"']|"[^"\n\\]*+"){1,200}+=""")
_NEXT_HEADER = re.compile(r"\[\[?(?!true|false|inf\b|nan\b)[^\W\d][^\n,=\]]{0,200}\]")
_BARE_VALUE = re.compile(r"true|false|[-+]?(inf|nan)|[-+]?\d[\d_.e+-]*|0[xob]\w+|\d[-\d:.tz+ ]+")


@dataclass
class Statement:
    """A `[header]` or a `key = value`, as valid TOML if that could be made of it."""

    line: int
    parts: list[str] = field(default_factory=list)
    scalars: list[tuple[int, str]] = field(default_factory=list)  # each one's line and spelling
    brackets: list[str] = field(default_factory=list)  # still open
    unquoted: list[tuple[int, str]] = field(default_factory=list)  # text that needs quotes
    unclosed_quote: bool = False

    @property
    def is_header(self) -> bool:
        return self.parts[0] == "["

    def wants_key(self) -> bool:
        if not self.parts or self.is_header:
            return True
        if self.brackets and self.brackets[-1] == "[":
            return False
        marks = (part for part in reversed(self.parts[-MAX_DEPTH:]) if part in "{},=]")
        return next(marks, "{") in ("{", "," if self.brackets else "{")


def statements(text: str, file: str) -> Iterator[Statement]:
    line = 1
    current = Statement(line)
    new_line = False
    for token in _tokens(text, file):
        if token.lastgroup == "lines":
            line += token[0].count("\n")
            new_line = True
            continue
        if new_line and current.parts and not _continues(current, text, token.start()):
            yield current
            current = Statement(line)
        new_line = False
        if not current.parts:
            current.line = line
        _add(current, token, line, file)
        if len(current.brackets) > MAX_DEPTH:
            raise too_deep(file, line)
        line += token[0].count("\n")
    if current.parts:
        yield current


def too_deep(file: str, line: int) -> FileError:
    message = f"tables and lists are nested more than {MAX_DEPTH} deep"
    return FileError([Problem(file, line, message, "remove the extra brackets or dots")])


def _tokens(text: str, file: str) -> list[re.Match[str]]:
    """All of them first, so that a file with too many is refused before any is parsed."""
    kept = (token for token in _TOKEN.finditer(text) if token.lastgroup != "skip")
    tokens = list(islice(kept, MAX_TOKENS + 1))
    if len(tokens) > MAX_TOKENS:
        line = text.count("\n", 0, tokens[-1].start()) + 1
        if sum((token[0] in "[{") - (token[0] in "]}") for token in tokens) > MAX_TOKENS // 10:
            raise too_deep(file, line)
        message = f"the file is over the limit of {MAX_TOKENS} keys, values and marks"
        raise FileError([Problem(file, line, message, "shorten it")])
    return tokens


def _continues(statement: Statement, text: str, position: int) -> bool:
    """Whether the next line belongs to the statement, rather than follows a missing bracket."""
    if not statement.brackets or statement.is_header or statement.unclosed_quote:
        return False
    if _NEXT_HEADER.match(text, position):
        return False
    expects_key = statement.brackets[-1] == "{" and statement.parts[-1] in ("{", ",")
    return expects_key or not _NEXT_KEY.match(text, position)


def _add(statement: Statement, token: re.Match[str], line: int, file: str) -> None:
    kind, spelling = token.lastgroup, token[0]
    if kind == "mark":
        if spelling in "[{":
            statement.brackets.append(spelling)
        elif spelling in "]}" and statement.brackets:
            statement.brackets.pop()
            if spelling == "}" and statement.parts[-1] == ",":
                statement.parts.pop()
    elif kind == "unclosed":
        statement.unclosed_quote = True
    else:
        is_key = statement.wants_key()
        if kind == "curly":
            spelling = _as_string(spelling[1:-1])
        elif kind == "word" and is_key:
            if spelling.count(".") > MAX_DEPTH:
                raise too_deep(file, line)
            spelling = ".".join(
                _as_string(key.strip()) if key.strip() else "" for key in spelling.split(".")
            )
        elif kind == "word":
            spelling = _bare_value(statement, spelling, line)
        if not is_key:
            statement.scalars.append((line, spelling))
    statement.parts.append(spelling)


def _bare_value(statement: Statement, word: str, line: int) -> str:
    plain = word.lower().replace("\u2212", "-")
    if _BARE_VALUE.fullmatch(plain) and not re.fullmatch(r"0x\w+:.*|\d+( \d+)+", plain):
        return plain
    statement.unquoted.append((line, word))
    return _as_string(word)


def _as_string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
