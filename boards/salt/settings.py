"""What the control centre can change: each setting's default and range, and its keeping."""

import json

from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from lineside.store import Store

_STORE_VERSION = const(1)
# With the time that a relay is given to switch, this reports a failed one within a second.
_LONGEST_MISMATCH_MS = const(800)

# name: (default, lowest, highest)
LIMITS = {
    "cut_kmh": (30, 2, 60),
    "restore_kmh": (25, 1, 59),
    "brake_kmh": (36, 3, 70),
    "brake_hold_s": (30, 1, 300),
    "stop_first_s": (5, 1, 60),
    "drive_s": (5, 1, 15),
    "coast_s": (10, 1, 120),
    "cycles": (5, 1, 10),
    "cycle_brake_s": (30, 5, 300),
    "order_s": (60, 5, 600),
    "stale_s": (5, 2, 10),
    "disagree_kmh": (5, 2, 20),
    "status_s": (5, 1, 60),
    "relay_check_ms": (100, 20, 400),
    "relay_mismatches": (5, 2, 20),
    "modem_errors": (3, 1, 10),
}


def defaults() -> "dict[str, int]":
    return {name: limits[0] for name, limits in LIMITS.items()}


def range_problem(name: str, value: object) -> "str | None":
    """Why one setting cannot have this value, if it cannot."""
    if name not in LIMITS:
        return "there is no setting called " + name
    _, lowest, highest = LIMITS[name]
    if type(value) is not int or not lowest <= value <= highest:
        return "%s must be a whole number from %d to %d" % (name, lowest, highest)
    return None


def problem(values: "dict[str, int]") -> "str | None":
    """Why a whole set of settings cannot be used, if it cannot."""
    for name, value in values.items():
        cause = range_problem(name, value)
        if cause:
            return cause
    if not values["restore_kmh"] < values["cut_kmh"] < values["brake_kmh"]:
        return "restore_kmh must be below cut_kmh, and cut_kmh below brake_kmh"
    if values["relay_check_ms"] * values["relay_mismatches"] > _LONGEST_MISMATCH_MS:
        return "relay_check_ms times relay_mismatches must be at most %d" % _LONGEST_MISMATCH_MS
    return None


class Settings:
    """The settings in force, and a count of boots, both kept in the store.

    `values` is one dictionary for life, so the other parts may hold on to it.
    """

    def __init__(self, store: "Store", flashed: "dict[str, int]", fingerprint: int) -> None:
        self._store = store
        self._fingerprint = fingerprint
        self.values = dict(flashed)
        self.boots = 0
        self._load()
        self.boots += 1
        self.saved = self._save(self.values)

    def change(self, changes: "dict[str, int]") -> "str | None":
        """Make all of the changes, or none and say why."""
        values = self._with(changes)
        cause = problem(values)
        if cause:
            return cause
        if values != self.values and not self._save(values):
            return "the settings could not be saved"
        self.values.update(values)
        return None

    def _with(self, changes: "dict[str, int]") -> "dict[str, int]":
        values = dict(self.values)
        values.update(changes)
        return values

    def _load(self) -> None:
        try:
            kept = json.loads(str(self._store.load() or b"", "utf-8"))
            if kept["v"] != _STORE_VERSION:
                return
            self.boots = int(kept["boots"])
            # Flashing other settings outranks the changes that were made to the old ones.
            if kept["flashed"] == self._fingerprint and not problem(self._with(kept["values"])):
                self.values.update(kept["values"])
        except (ValueError, KeyError, TypeError):
            pass  # A new board, or another program's data.

    def _save(self, values: "dict[str, int]") -> bool:
        kept = {
            "v": _STORE_VERSION,
            "boots": self.boots,
            "flashed": self._fingerprint,
            "values": values,
        }
        return self._store.save(json.dumps(kept).encode(), keep_old=True)
