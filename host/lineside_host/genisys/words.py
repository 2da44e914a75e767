"""The codes in the supervisor's indications, in words."""

from lineside.signalling import codes
from lineside_host.layout.model import Layout


def hazard_words(cause: int, piece_name: str) -> str | None:
    if not cause:
        return None
    text = codes.CAUSE_TEXT[cause] if cause < len(codes.CAUSE_TEXT) else f"hazard {cause}"
    return text % piece_name if "%s" in text else text


def hazard_text(layout: Layout, code: int, subject: int) -> str | None:
    pieces = (*layout.sections, *layout.turnouts)
    return hazard_words(code, pieces[subject].name if subject < len(pieces) else "the track")
