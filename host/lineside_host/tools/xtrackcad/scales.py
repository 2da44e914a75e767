"""XTrackCAD's names for scales, and the sizes that suit each."""

from dataclasses import dataclass

from lineside_host.layout.model import REAL_MM_S
from lineside_host.layout.scale import SCALES

# A narrow gauge has the scale of its standard one. XTrackCAD's O is the American one, and so is not
# the layout file's "O".
_NAMES: dict[str | float, str] = {
    "Z": "Z",
    "N": "N Nn3 Nm",
    "TT": "TT TTn3.5 TTi",
    "H0": "HO HOn3.5 HOn3 HOn30 HOn2 HOm HOe HOf",
    "OO": "OO OO9 EM P4",
    "G": "G Gn15",
    450: "T",
    152: "2mm(FS)",
    150: "N(JP)",
    148: "N(UK)",
    64: "S Sn3.5 Sn3 Sn30 Sn2",
    48: "O On3.5 On3 On30 On2 On18 P48",
    43.5: "O(Fine) O(SpecialFine) ScaleSeven On14mm",
    32: "1 1/32",
    29: "A",
    24: "LEGO",
    20.32: "F",
    20: "Gn3",
}


@dataclass(frozen=True)
class Sizes:
    scale: str | float | None  # as a layout file writes it
    train_mm: int
    section_mm: int  # a longer run is cut
    speed_mm_s: int
    spacing_mm: int  # between the centres of two tracks on which trains can pass
    gauge_mm: int


def sizes_for(name: str) -> Sizes:
    """Those of H0, for a scale that is not known."""
    known = (key for key, names in _NAMES.items() if name.casefold() in names.casefold().split())
    scale = next(known, None)
    ratio = SCALES[scale] if isinstance(scale, str) else scale or SCALES["H0"]

    def model(full_size: float, least: int, most: int, step: int = 10) -> int:
        return min(max(step * round(full_size / ratio / step), least), most)

    return Sizes(
        scale,
        train_mm=model(22_000, 120, 600),  # a railcar
        section_mm=model(175_000, 1000, 4000),
        speed_mm_s=model(60 * REAL_MM_S["km/h"], 60, 300),
        spacing_mm=model(4000, 8, 200, step=1),
        gauge_mm=model(1435, 3, 45, step=1),
    )
