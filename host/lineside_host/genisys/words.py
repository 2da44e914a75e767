"""The codes in the supervisor's indications, in words."""

from collections.abc import Sequence

from boards.supervisor.operator.controls import ANSWER_TEXT
from boards.supervisor.operator.status import TRAIN_STATES
from boards.supervisor.railway import HALTS
from boards.supervisor.signalbox import WARNINGS
from lineside.signalling import codes
from lineside_host.layout.model import Layout
from lineside_host.monitor.wording import WARNING_TEXT

ASPECTS = ("stop", "proceed", "call-on")
LAMPS = ("red", "green", "yellow")


def hazard_words(cause: int, piece_name: str) -> str | None:
    if not cause:
        return None
    text = _word(codes.CAUSE_TEXT, cause, "hazard")
    return text % piece_name if "%s" in text else text


def hazard_text(layout: Layout, code: int, subject: int) -> str | None:
    pieces = layout.pieces
    return hazard_words(code, pieces[subject].name if subject < len(pieces) else "the track")


def halt_text(code: int) -> str | None:
    return _word(HALTS, code, "reason") if code else None


def refusal_text(code: int) -> str | None:
    return _word(ANSWER_TEXT, code, "refusal") if code else None


def warning_texts(bits: int) -> list[str]:
    return [WARNING_TEXT[kind] for bit, kind in enumerate(WARNINGS) if bits >> bit & 1]


def train_state_text(code: int) -> str:
    return _word(TRAIN_STATES, code, "state")


def _word(words: Sequence[str], code: int, kind: str) -> str:
    return words[code] if code < len(words) else f"{kind} {code}"
