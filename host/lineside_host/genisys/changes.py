"""The changes in a station's image, as `genisys poll` prints them."""

from collections.abc import Iterator

from lineside_host.genisys.poller import Image
from lineside_host.genisys.supervisor import bit_map, entries
from lineside_host.layout.model import Layout

Names = dict[int, tuple[int, str]]  # a value's lowest bit, to its width and its name


def named_values(layout: Layout) -> Names:
    found = entries(layout, bit_map(layout).indications)
    return {entry.bit: (entry.width, f"{entry.field} {entry.subject}".strip()) for entry in found}


def changes(
    before: Image | None, after: Image | None, names: Names | None = None
) -> Iterator[tuple[str, int | None]]:
    """Each bit, or each named value, that differs. A station that comes up gives those not 0."""
    if after is None:
        yield "down", None
        return
    if before is None:
        yield "up", None
    for address, byte in sorted(after.items()):
        changed = byte ^ (before or {}).get(address, 0)
        for shift in range(8) if changed else ():
            bit = 8 * address + shift + 1
            width, name = (1, f"bit {bit}") if names is None else names.get(bit, (0, ""))
            mask = (1 << width) - 1
            if changed >> shift & mask:
                yield name, byte >> shift & mask
