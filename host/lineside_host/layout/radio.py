"""Reads the `[radio]` table of a layout file."""

import zlib

from lineside_host.files.quantity import LENGTH
from lineside_host.files.value import Value, fold
from lineside_host.layout.model import Radio, Site
from lineside_host.layout.track import SECTION_MM, Track

MAX_SITES = 3

_POWERS_DBM = (0, -6, -12, -18)
_MAX_RANGE_MM = 100_000
# For each policy but `location`, whose parameter is a length: the range and the unit.
_PARAMETERS = {
    "threshold": (-100, 0, "dBm"),
    "hysteresis": (0, 60, "dB"),
    "sma": (1, 64, "samples"),
    "ema": (1, 64, "samples"),
}
_NETWORKS = 0xFFFF  # they are numbered from 1, in 16 bits


def read_radio(table: Value, layout_name: str, track: Track) -> Radio:
    table.table("channel", "power", "network", "handover", "handover_parameter", "sites")
    power_dbm = table["power"].integer(-1000, 1000, 0, "dBm")
    if power_dbm not in _POWERS_DBM:
        table["power"].reject("is not a level that the radio has", "use 0, -6, -12 or -18 (dBm)")
    sites = table["sites"].entries()
    if len(sites) > MAX_SITES:
        sites[MAX_SITES].error(f"is past the limit of {MAX_SITES} radios", "remove a site")
    policy = table["handover"].choice([*_PARAMETERS, "location"], "hysteresis")
    network = zlib.crc32(fold(layout_name).encode()) % _NETWORKS + 1
    return Radio(
        channel=table["channel"].integer(2, 81, 76),
        power_dbm=power_dbm,
        network=table["network"].integer(1, 0xFFFF, network),
        sites=tuple(_read_site(entry, track) for entry in sites[:MAX_SITES]),
        handover=policy,
        handover_parameter=_read_parameter(table, policy),
    )


def _read_parameter(table: Value, policy: str) -> int | None:
    value = table["handover_parameter"]
    if not value.given or not table["handover"].ok:
        return None
    if policy == "location":
        return round(value.quantity(LENGTH, 1, SECTION_MM[1]))
    low, high, unit = _PARAMETERS[policy]
    return value.integer(low, high, unit=unit)


def _read_site(entry: Value, track: Track) -> Site:
    entry.table("section", "at", "range")
    section, (at_mm,) = track.position(entry, "at")
    reach = entry["range"]
    range_mm = round(reach.quantity(LENGTH, 100, _MAX_RANGE_MM)) if reach.given else None
    return Site(entry.key_name(), section, at_mm, range_mm)
