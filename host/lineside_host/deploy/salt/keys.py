"""Each unit's signing key, kept in a folder of the user's own and never beside the unit file."""

import os
import secrets
import sys
from pathlib import Path

import typer

from boards.salt.centre.messages import KEY_BYTES
from lineside_host.errors import BadInput
from lineside_host.files.text import read_text

FOLDER_VARIABLE = "LINESIDE_KEYS"


def key_path(serial: str) -> Path:
    folder = os.environ.get(FOLDER_VARIABLE) or Path(typer.get_app_dir("lineside"), "keys")
    return Path(folder, f"salt-{serial}.key")


def read_key(serial: str) -> bytes:
    path = key_path(serial)
    if not os.path.exists(path):
        raise BadInput(
            f"There is no key for unit {serial} at {path}. Copy it from the computer that "
            f"built the unit's firmware, or set {FOLDER_VARIABLE} to the folder that holds it."
        )
    try:
        key = bytes.fromhex(read_text(path, limit=1024).strip())
    except ValueError:
        key = b""
    if len(key) != KEY_BYTES:
        raise BadInput(f"{path} must hold {2 * KEY_BYTES} hexadecimal digits. Copy it again.")
    return key


def read_or_make_key(serial: str) -> bytes:
    path = key_path(serial)
    if not os.path.exists(path):
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
                file.write(secrets.token_hex(KEY_BYTES) + "\n")
        except OSError as error:
            raise BadInput(
                f"Cannot write the unit's key to {path}: {error.strerror}. "
                f"Set {FOLDER_VARIABLE} to a private folder."
            ) from None
        print(f"Made a new key for unit {serial}. The centre needs it: {path}", file=sys.stderr)
    return read_key(serial)
