"""Whether a station is a given layout's supervisor, so that its bits mean what the map says."""

from collections.abc import Mapping

from boards.supervisor.codeline import bitmap
from lineside_host.compiler.config import fingerprint
from lineside_host.genisys.supervisor import bit_map
from lineside_host.layout.model import Layout


class Identity:
    def __init__(self, layout: Layout) -> None:
        self._fields = bit_map(layout).indications
        self._fingerprint = list(fingerprint(layout).to_bytes(3, "little"))

    def mismatch(self, image: Mapping[int, int], remedy: str) -> str | None:
        """Why the layout's bit map does not fit these bits. `remedy` is for another layout's."""
        if self._fields["version"].read(image) != bitmap.VERSION:
            return "The station is not a supervisor from this version of Lineside."
        theirs = [self._fields["fingerprint"].read(image, byte) for byte in range(3)]
        if theirs != self._fingerprint:
            return f"The supervisor was flashed with a different layout. {remedy}"
        return None
