"""What a SAL/T board is given: its unit file as plain values, and its key."""

import zlib

from lineside_host.compiler.config import FINGERPRINT_MASK, FORMAT
from lineside_host.deploy.salt.keys import read_or_make_key
from lineside_host.deploy.salt.unit import Unit


def board_config(unit: Unit, key: bytes | None = None) -> dict[str, object]:
    """The names of the `lineside_config` module. The key is the user's own unless one is given."""
    broker = unit.broker
    settings = repr(sorted(unit.settings.items())).encode()
    return {
        "FORMAT": FORMAT,
        "ROLE": "salt",
        "NAME": unit.serial,
        "BOARD": unit.board,
        "FIRMWARE": unit.firmware,
        "PINS": unit.pins,
        # Of the settings alone: a board keeps the centre's changes until it is given new ones.
        "FINGERPRINT": zlib.crc32(settings) & FINGERPRINT_MASK,
        "SETTINGS": unit.settings,
        "PULSE_UM": unit.pulse_um,
        "BROKER": (broker.host, broker.port, broker.user, broker.password),
        "CARRIERS": tuple(tuple(carrier) for carrier in unit.carriers),
        "KEY": key or read_or_make_key(unit.serial),
    }
