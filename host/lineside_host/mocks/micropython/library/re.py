"""`re`, with MicroPython's small syntax.

Braces are plain characters, there are no flags, named groups or look-arounds, a dot matches a
newline, and a backslash before any letter but d, s and w only quotes it.
"""

import re
from types import SimpleNamespace
from typing import Any

from lineside_host.mocks.common import as_bytes, board_module
from lineside_host.mocks.hardware import Hardware

_TOKEN = re.compile(rb"\[\^?(?:\\.|[^]\\])*]|\\.|\(\?:?|[{}$]", re.DOTALL)
_IN_SET = re.compile(rb"\\.|[\[&~|]", re.DOTALL)
_REFERENCE = re.compile(rb"\\g<(\d+)>|\\(\d+)|\\(.)", re.DOTALL)


def _quoted(token: re.Match[bytes]) -> bytes:
    text = token[0]
    return text if text[1:] and text[1:] in b"dDsSwW" else re.escape(text[-1:])


def _translated(token: re.Match[bytes]) -> bytes:
    text = token[0]
    if text == b"(?":
        raise ValueError("regex too complex")
    if text.startswith(b"["):
        return b"[" + _IN_SET.sub(_quoted, text[1:])
    return {b"(?:": text, b"$": rb"\Z"}.get(text) or _quoted(token)


def _like(subject: Any, data: bytes) -> Any:
    """MicroPython matches bytes, and answers in the subject's type."""
    return data.decode(errors="replace") if isinstance(subject, str) else data


class Match:
    def __init__(self, found: re.Match[bytes], subject: Any) -> None:
        self._found = found
        self._subject = subject

    def group(self, index: int, /) -> Any:
        data = self._found.group(index)
        return None if data is None else _like(self._subject, data)

    def groups(self) -> tuple[Any, ...]:
        return tuple(self.group(index + 1) for index in range(self._found.re.groups))

    def span(self, index: int = 0, /) -> tuple[int, int]:
        return self._found.span(index)

    def start(self, index: int = 0, /) -> int:
        return self._found.start(index)

    def end(self, index: int = 0, /) -> int:
        return self._found.end(index)


class Pattern:
    def __init__(self, pattern: Any, _flags: int = 0, /) -> None:
        try:
            self._regex = re.compile(_TOKEN.sub(_translated, as_bytes(pattern)), re.DOTALL)
        except re.error:
            raise ValueError("regex too complex") from None

    def match(self, subject: Any, /, *bounds: int) -> Match | None:
        found = self._regex.match(as_bytes(subject), *bounds)
        return found and Match(found, subject)

    def search(self, subject: Any, /, *bounds: int) -> Match | None:
        found = self._regex.search(as_bytes(subject), *bounds)
        return found and Match(found, subject)

    def split(self, subject: Any, limit: int = 0, /) -> list[Any]:
        matches, parts = self._scan(subject, limit)
        if matches and self._regex.groups:
            raise NotImplementedError("splitting with sub-captures")
        return [_like(subject, part) for part in parts]

    def sub(self, replacement: Any, subject: Any, limit: int = 0, _flags: int = 0, /) -> Any:
        matches, (result, *parts) = self._scan(subject, limit)
        for found, part in zip(matches, parts, strict=True):
            text = replacement(Match(found, subject)) if callable(replacement) else replacement
            result += _expanded(as_bytes(text), found) + part
        return _like(subject, result)

    def _scan(self, subject: Any, limit: int) -> tuple[list[re.Match[bytes]], list[bytes]]:
        """The matches up to the first empty one, and the text around them."""
        data, start, matches, parts = as_bytes(subject), 0, [], []
        for found in self._regex.finditer(data):
            if not found[0] or 0 < limit <= len(matches):
                break
            matches.append(found)
            parts.append(data[start : found.start()])
            start = found.end()
        return matches, [*parts, data[start:]]


def _expanded(template: bytes, found: re.Match[bytes]) -> bytes:
    return _REFERENCE.sub(lambda ref: ref[3] or found[int(ref[1] or ref[2])] or b"", template)


def module(_hardware: Hardware) -> SimpleNamespace:
    def compiled(pattern: Any) -> Pattern:
        return pattern if isinstance(pattern, Pattern) else Pattern(pattern)

    return board_module(
        "re",
        compile=Pattern,
        match=lambda pattern, subject, /: compiled(pattern).match(subject),
        search=lambda pattern, subject, /: compiled(pattern).search(subject),
        sub=lambda pattern, /, *rest: compiled(pattern).sub(*rest),
    )
