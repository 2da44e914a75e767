"""Reads the `[radio]` table of a layout file, and gives each locomotive its radio address."""

import zlib
from collections.abc import Iterable

from lineside_host.files.problems import quoted
from lineside_host.files.quantity import LENGTH
from lineside_host.files.value import Value, fold
from lineside_host.layout.model import Radio, Site, Train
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
_NO_NETWORK = 0  # of a layout that gives none

# The last byte of an address, which is sent first, keeps the three kinds apart.
_TRAIN_MARK, _OLD_MARK, _HALT_MARK = 0xD2, 0xD3, 0xD4
_OLD_TRAINS = 8


def train_address(network: int, name: str) -> bytes:
    """Five bytes, low byte first, from nothing but the network and the train's name."""
    crc = zlib.crc32(f"{network} {fold(name)}".encode())
    return crc.to_bytes(4, "little") + bytes([_TRAIN_MARK])


def halt_address(network: int) -> bytes:
    return bytes([0xB9, *network.to_bytes(2, "little"), 0x6C, _HALT_MARK])


def old_network(network: int, layout_name: str) -> int:
    """The network in version 1 of the link, which took its default from the layout's name."""
    return network or zlib.crc32(fold(layout_name).encode()) % _NETWORKS + 1


def old_addresses(network: int) -> tuple[bytes, ...]:
    """The addresses in version 1 of the link, by a train's index."""
    tail = [*network.to_bytes(2, "little"), 0x6C, _OLD_MARK]
    return tuple(bytes([0xB1 + index, *tail]) for index in range(_OLD_TRAINS))


def check_addresses(trains: Iterable[tuple[Value, Train]], network: int) -> None:
    """Refuse two names that give one address."""
    owners: dict[bytes, str] = {}
    for entry, train in trains:
        owner = owners.setdefault(train_address(network, train.name), train.name)
        if fold(owner) != fold(train.name):
            entry.error(
                f"would have the same radio address as {quoted(owner)}",
                "a train's address comes from its name, so rename one of the two",
            )


def read_radio(table: Value, track: Track) -> Radio:
    table.table("channel", "power", "network", "handover", "handover_parameter", "sites")
    power_dbm = table["power"].integer(-1000, 1000, 0, "dBm")
    if power_dbm not in _POWERS_DBM:
        table["power"].reject("is not a level that the radio has", "use 0, -6, -12 or -18 (dBm)")
    sites = table["sites"].entries()
    if len(sites) > MAX_SITES:
        sites[MAX_SITES].error(f"is past the limit of {MAX_SITES} radios", "remove a site")
    policy = table["handover"].choice([*_PARAMETERS, "location"], "hysteresis")
    return Radio(
        channel=table["channel"].integer(2, 81, 76),
        power_dbm=power_dbm,
        network=table["network"].integer(1, _NETWORKS, _NO_NETWORK),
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
