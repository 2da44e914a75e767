"""How long the supervisor's flash lasts, by calculation. docs/build.md gives the reasoning."""

from lineside.store import FRAME_BYTES, LIMIT_BYTES
from lineside_host.layout.hardware.chips import CHIPS
from lineside_host.layout.model import Layout

WANTED_YEARS = 10
ENDURANCE = 100_000  # erases of each sector, as the makers of these flash chips rate them

# A day's writing, at worst. Slot 0 holds the orders, 1 the trains' places and 2 what was learnt.
DAY_S = 4 * 3600
ORDERS_A_DAY, ORDERS_BYTES = 20, 60
PLACE_EVERY_S, PLACES_HEADER_BYTES, PLACE_BYTES = 8, 8, 20
LESSONS_A_DAY, LESSONS_BYTES = 25, LIMIT_BYTES

_JOURNAL_BYTES = 4080  # CircuitPython's one sector, less the journal's seal
_PATCH_BYTES = FRAME_BYTES + 2 + PLACE_BYTES

# littlefs adds each write to a log of 16 pages, and moves that on after every 100 erases.
_WRITES_PER_LOG_ERASE = 12
# The longest file that lives in the log. A longer one has a sector erased at each write.
_INLINE_BYTES = {"rp2": 512, "esp32": 128}
# What the firmware leaves free, on the smallest flash of each family.
_FREE_SECTORS = {"rp2": 100, "esp32": 400}


def erases_a_day(family: str, firmware: str, trains: int) -> float:
    places_a_day = trains * DAY_S / PLACE_EVERY_S
    orders = FRAME_BYTES + ORDERS_BYTES
    places = FRAME_BYTES + PLACES_HEADER_BYTES + trains * PLACE_BYTES
    lessons = FRAME_BYTES + LESSONS_BYTES
    if firmware == "circuitpython":
        added = ORDERS_A_DAY * orders + places_a_day * _PATCH_BYTES + LESSONS_A_DAY * lessons
        return added / (_JOURNAL_BYTES - orders - places - lessons)
    writes = ((ORDERS_A_DAY, orders), (places_a_day, places), (LESSONS_A_DAY, lessons))
    return sum(
        count * (1 / _WRITES_PER_LOG_ERASE + (size > _INLINE_BYTES[family]))
        for count, size in writes
    )


def flash_years(family: str, firmware: str, trains: int) -> float:
    sectors = 1 if firmware == "circuitpython" else _FREE_SECTORS[family]
    return sectors * ENDURANCE / erases_a_day(family, firmware, trains) / 365.25


def wear_warning(layout: Layout) -> str | None:
    board = layout.supervisor
    years = flash_years(CHIPS[board.kind].family, board.firmware, len(layout.trains))
    if years >= WANTED_YEARS:
        return None
    return (
        f"At four hours a day, recording where the trains are may wear out the supervisor's flash "
        f"in {years:.1f} years. On any Pico with MicroPython it lasts over {WANTED_YEARS}."
    )
