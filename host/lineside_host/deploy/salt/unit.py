"""Reads the file that describes one SAL/T unit, or raises `FileError` with all that is wrong."""

import math
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from boards.salt import pins, relays, settings
from lineside_host.errors import BadInput
from lineside_host.files.address import Address, parse_address
from lineside_host.files.document import parse_document, read_document
from lineside_host.files.quantity import KMH, LENGTH, TIME, Dimension
from lineside_host.files.value import Value, fold
from lineside_host.layout.hardware.chips import CHIPS, Job
from lineside_host.layout.hardware.pins import PinPlan
from lineside_host.layout.reader import examples

FORMAT = 1
EXAMPLE = "salt"
BOARDS = ("pico", "pico_w", "pico2", "pico2_w")
JOBS = {
    **{f"{name.lower()}_coil": Job.OUTPUT for name in relays.NAMES},
    **{f"{name.lower()}_contact": Job.INPUT for name in relays.NAMES},
    "key": Job.INPUT,
    "tachometer": Job.COUNTER,
    "teloc_tx": Job.UART_TX,
    "teloc_rx": Job.UART_RX,
    "modem_tx": Job.UART_TX,
    "modem_rx": Job.UART_RX,
    "i2c_sda": Job.I2C_SDA,
    "i2c_scl": Job.I2C_SCL,
}

# MQTT promises client names of only 23 characters, and the unit's starts with "salt-".
SERIAL = re.compile(r"[a-z0-9][a-z0-9_-]{0,17}")
_FIT_FOR_AT = re.compile(r"[ !#-:<-\[\]-~]{0,50}")  # ASCII without " ; or a backslash
_SECRET_KEYS = ("key", "secret", "signing_key")
_DIMENSIONS = {
    "kmh": KMH,
    "s": TIME,
    "ms": Dimension("time", "ms", {"ms": 1, "s": 1000}),
}


class Carrier(NamedTuple):
    apn: str
    user: str
    password: str


@dataclass(frozen=True)
class Unit:
    serial: str  # in lower case, as it stands in MQTT topics
    board: str
    firmware: str
    pins: dict[str, int]
    pulse_um: int  # travel for each pulse of the tachometer
    broker: Address
    carriers: tuple[Carrier, Carrier]
    settings: dict[str, int]


def is_unit_file(path_or_example: str | Path) -> bool:
    """Whether this is meant as a unit file, sound or not, rather than as a layout."""
    try:
        root = read_document(_locate(path_or_example))
    except BadInput:
        return False
    return any(root[key].given for key in ("unit", "modems")) and not root["sections"].given


def load(path_or_example: str | Path) -> Unit:
    return _read(read_document(_locate(path_or_example)))


def parse(text: str, name: str = "unit.toml") -> Unit:
    return _read(parse_document(text, name))


def _locate(path_or_example: str | Path) -> Path:
    if fold(str(path_or_example)) == EXAMPLE and not os.path.isfile(path_or_example):
        return next(iter(examples().values())).parent / "salt" / "unit.toml"
    return Path(path_or_example)


def _read(root: Value) -> Unit:
    root["format"].version(FORMAT)
    if root["sections"].given:
        root.error("is a layout", f'name a SAL/T unit file, or the example "{EXAMPLE}"')
        root.problems.raise_any()
    for table in (root, root["unit"], root["centre"]):
        _refuse_secrets(table)
    root.table("format", "unit", "tachometer", "centre", "modems", "settings")
    table = root["unit"].table("serial", "board", "firmware", "pins")
    plan = PinPlan(table)
    if plan.chip.kind not in BOARDS:
        table["board"].reject(f"has not the {len(JOBS)} header pins that SAL/T needs", 'use "pico"')
    board = plan.finish(dict.fromkeys(CHIPS, pins.PICO), JOBS)
    modems = root["modems"].table("a", "b")
    unit = Unit(
        serial=_read_serial(table["serial"]),
        board=board.kind,
        firmware=board.firmware,
        pins=board.pins,
        pulse_um=_read_pulse_um(root["tachometer"]),
        broker=_read_broker(root["centre"].table("broker")["broker"]),
        carriers=(_read_carrier(modems["a"]), _read_carrier(modems["b"])),
        settings=_read_settings(root["settings"]),
    )
    root.problems.raise_any()
    return unit


def _refuse_secrets(table: Value) -> None:
    if isinstance(table.data, dict):
        for key in _SECRET_KEYS:
            if secret := table.data.pop(key, None):
                remedy = "remove it; `lineside build` makes the key, and keeps it in its own file"
                secret.error("does not belong in a file that may be shared", remedy)


def _read_serial(value: Value) -> str:
    serial = fold(value.text())
    if value.ok and not SERIAL.fullmatch(serial):
        value.reject("cannot go in an MQTT topic", "use up to 18 of a to z, 0 to 9, - and _")
    return serial


def _read_pulse_um(table: Value) -> int:
    table.table("wheel_diameter", "pulses_per_turn")
    diameter_mm = table["wheel_diameter"].quantity(LENGTH, 100, 2500)
    return round(1000 * math.pi * diameter_mm / table["pulses_per_turn"].integer(8, 200))


def _read_broker(value: Value) -> Address:
    text = value.text()
    try:
        address = parse_address(text)
    except BadInput:
        address = None
    if address and _FIT_FOR_AT.fullmatch(address.host) and ":" not in address.host:
        return address
    if value.ok:  # Not `reject`, which would show a password.
        remedy = 'write "HOST" or "HOST:PORT", with an IPv4 address or up to 50 ASCII characters'
        value.error("is not an address that the modems can reach", remedy)
    return Address("")


def _read_carrier(table: Value) -> Carrier:
    table.table(*Carrier._fields)
    texts = [table["apn"].text().strip(), table["user"].text(""), table["password"].text("")]
    for key, text in zip(Carrier._fields, texts, strict=True):
        if not _FIT_FOR_AT.fullmatch(text):
            remedy = "use up to 50 ASCII characters, with no quote, semicolon or backslash"
            table[key].error("cannot be sent to a modem", remedy)
    return Carrier(*texts)


def _read_settings(table: Value) -> dict[str, int]:
    table.table(*settings.LIMITS)
    values = {name: read_setting(name, table[name]) for name in settings.LIMITS}
    if all(entry.ok for entry in table.entries()) and (cause := settings.problem(values)):
        table.error("do not fit together", cause)
    return values


def read_setting(name: str, value: Value) -> int:
    """A whole number in the unit that ends the setting's name, or a string with a unit."""
    default, low, high = settings.LIMITS[name]
    dimension = _DIMENSIONS.get(name.rpartition("_")[2])
    if dimension is None:
        return value.integer(low, high, default)
    number = value.quantity(dimension, low, high, default)
    if not math.isclose(number, round(number)):
        value.reject(f"is not a whole number of {dimension.unit}", "round it")
    return round(number)
