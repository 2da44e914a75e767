"""The changes in a station's image, as `genisys poll` prints them."""

from collections.abc import Callable, Iterator

from lineside_host.genisys.identity import Identity
from lineside_host.genisys.poller import Image
from lineside_host.genisys.supervisor import bit_map, entries
from lineside_host.layout.model import Layout

Names = dict[int, tuple[int, str]]  # a value's lowest bit, to its width and its name


class Watch:
    """One station's changes, named only while it is the supervisor of the layout."""

    def __init__(self, layout: Layout | None, on_mismatch: Callable[[str], None]) -> None:
        self._identity = Identity(layout) if layout else None
        self._names = named_values(layout) if layout else None
        self._on_mismatch = on_mismatch
        self._image: Image | None = None
        self._mismatch: str | None = None

    def update(self, image: Image | None) -> Iterator[tuple[str, int | None]]:
        before, self._image = self._image, image
        if self._identity and image is not None:
            mismatch = self._identity.mismatch(image, "Give that file to --layout.")
            if mismatch != self._mismatch:
                self._mismatch = mismatch
                before = before and {}  # the bits mean something else now, so all are given again
                if mismatch:
                    self._on_mismatch(mismatch)
        return changes(before, image, None if self._mismatch else self._names)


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
