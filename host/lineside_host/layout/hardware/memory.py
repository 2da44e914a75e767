"""Warns of a supervisor that may not fit its board's memory, which no simulated board shows."""

from lineside_host.layout.hardware.chips import CHIPS
from lineside_host.layout.model import Layout

REMEDY = 'Use a Pico 2 or a Pico 2 W (`board = "pico2"` or `"pico2_w"`), which has far more.'

# Fitted to the heap needed on a 32-bit MicroPython (docs/figures.md), with a little in hand.
_BASE_KB = 172
_SECTION_OR_TRAIN_KB = 3.5

# The heap that is free at a board's prompt, roughly: it varies from release to release.
_FREE_KB = {
    "micropython": {
        "pico": 235,
        "rp2040_zero": 235,
        "pico_w": 185,
        "esp32": 160,
        "pico2": 480,
        "pico2_w": 430,
    },
    "circuitpython": {
        "pico": 190,
        "rp2040_zero": 190,
        "pico_w": 125,
        "pico2": 440,
        "pico2_w": 380,
    },
}


def memory_warning(layout: Layout) -> str | None:
    board = layout.supervisor
    needed_kb = round(_BASE_KB + _SECTION_OR_TRAIN_KB * (len(layout.sections) + len(layout.trains)))
    free_kb = _FREE_KB[board.firmware][board.kind]
    if needed_kb <= free_kb:
        return None
    return (
        f"The supervisor may run out of memory. It needs about {needed_kb} kB, and the "
        f"{CHIPS[board.kind].title} has about {free_kb} kB free under {board.firmware}. "
        + ("Use fewer sections." if board.kind.startswith("pico2") else REMEDY)
    )
