"""The words of hex in a line of text, in any notation, and the bytes that they spell."""

import re

SHORT = r"[0-9a-f]{1,2}\b"  # one byte
LONG = r"(?:[0-9a-f]{2})++\b"  # any whole number of bytes

_PREFIX = r"(?:0x|\\x|&h|16#|8'h|\bx)(?=[0-9a-f])"
_FIRST_PREFIX = re.compile(rf"(?<!\w){_PREFIX}")
_GLUED_PREFIX = re.compile(_PREFIX)
_GLUED_X = re.compile(r"\b(?:x[0-9a-f]{2}){2,}+\b")
_SUFFIXED = re.compile(r"\b(?:[0-9a-f]++h)++\b")
_SUFFIX = re.compile(r"(?:0(?=[a-f][0-9a-f]h))?([0-9a-f]+)h")  # an assembler writes 0F6h
_ODD = re.compile(r"\b(?=[0-9]*+[a-f])(?:[0-9a-f]{2}){3,}+[0-9a-f]\b")
_GLUED_LABEL = re.compile(r"(?<=[g-z])(?:[0-9a-f]{2}){2,}+\b")
_RUN = re.compile(rf"\b(?:{SHORT}|{LONG})(?:\W++(?:{SHORT}|{LONG}))*+")
_WORD = re.compile(r"\w+")
_LONGEST_NUMBER_DIGITS = 32  # a longer word is a run of bytes, and not a number or an identifier


def plain(text: str, marks: bytes) -> str:
    """The text in lower case, with its hex as bare words. `marks` begin and end frames."""

    def is_mark(digits: str) -> bool:
        return int(digits, 16) in marks

    def whole_bytes(found: re.Match[str]) -> str:
        """A word with an odd digit keeps whichever ends of a frame it has."""
        word = found[0]
        if not is_mark(word[-2:]):
            return word[:-1] if is_mark(word[:2]) or len(word) > _LONGEST_NUMBER_DIGITS else word
        # Adding or dropping just one digit could mend the frame, and hide the damage.
        return word[:-2] + "555" + word[-2:] if is_mark(word[:2]) else word[1:]

    text = text.lower().replace("_", "-")
    if "x" in text:
        text = _GLUED_X.sub(lambda found: found[0][1:].replace("x", " "), text)
    text = _GLUED_PREFIX.sub(" ", _FIRST_PREFIX.sub("", text))
    if "h" in text:
        text = _SUFFIXED.sub(lambda found: " ".join(_SUFFIX.findall(found[0])), text)
    text = _GLUED_LABEL.sub(lambda found: " " * is_mark(found[0][:2]) + found[0], text)
    return _ODD.sub(whole_bytes, text)


def spelled(run: str) -> bytes:
    """The bytes of plain hex words, whatever separates them."""
    try:
        return bytes.fromhex(run)
    except ValueError:
        return bytes.fromhex("".join(word.zfill(2) for word in _WORD.findall(run)))


def runs(line: str) -> list[bytes]:
    """The stretches of hex that other words divide a plain line into."""
    return [spelled(run) for run in _RUN.findall(line)]


def holds_mark(run: bytes, marks: bytes) -> bool:
    return len(run.translate(None, marks)) < len(run)
