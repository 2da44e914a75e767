"""Whether a locomotive's board can count its encoder, and still have time to drive."""

import math

from lineside_host.layout.hardware.chips import CHIPS
from lineside_host.layout.model import Train

# MicroPython counts each edge in an interrupt, which takes an emulated Pico 53 to 74 µs. This many
# took 60 % of its time, and at 20,000 no step ran, so that the train did not hear a stop.
MOST_EDGES_PER_S = 12_000


def encoder_refusal(train: Train) -> str | None:
    if CHIPS[train.board.kind].family == "rp2" and (complaint := _too_fast(train)):
        return f"An encoder too fast: {complaint}"
    return None


def encoder_warning(train: Train) -> str | None:
    if CHIPS[train.board.kind].family == "esp32" and (complaint := _too_fast(train)):
        return f"Give this ESP32 MicroPython 1.26.1 or later, which counts in hardware: {complaint}"
    return None


def _too_fast(train: Train) -> str | None:
    turn_mm = math.pi * train.wheel_diameter_um / 1000
    edges_per_s = train.top_speed_mm_s * train.encoder_counts / turn_mm
    # CircuitPython counts in hardware and in C.
    if train.board.firmware != "micropython" or edges_per_s <= MOST_EDGES_PER_S:
        return None
    share = MOST_EDGES_PER_S / edges_per_s
    return (
        f"at top speed {train.name} gives {edges_per_s:,.0f} encoder edges a second, and past "
        f"{MOST_EDGES_PER_S:,} interrupts leave its board no time to drive or to stop. Keep "
        f"top_speed to {int(share * train.top_speed_mm_s)} mm/s, or fit an encoder with "
        f"encoder_counts of at most {int(share * train.encoder_counts)}."
    )
