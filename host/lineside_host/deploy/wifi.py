"""Reads a supervisor's Wi-Fi name and password, which stay out of the layout and of messages."""

import os
from pathlib import Path

from lineside_host.errors import BadInput
from lineside_host.files.document import read_document
from lineside_host.files.problems import FileError, Problem

FILE_NAME = "wifi.toml"
SSID_VARIABLE = "LINESIDE_WIFI_SSID"
PASSWORD_VARIABLE = "LINESIDE_WIFI_PASSWORD"

_REMEDY = 'write ssid = "..." and password = "...", double any backslash, and save it as UTF-8'
_SSID_BYTES = range(1, 33)  # as IEEE 802.11 allows
_PASSWORD_BYTES = range(8, 65)  # a WPA passphrase of 8 to 63, or a key of 64 hexadecimal digits


def wifi_credentials(layout_folder: Path) -> tuple[str, str] | None:
    """From the environment, or else wifi.toml beside the layout or in the current folder."""
    if ssid := os.environ.get(SSID_VARIABLE):
        return _checked(ssid, os.environ.get(PASSWORD_VARIABLE, ""), "The environment")
    if os.environ.get(PASSWORD_VARIABLE):
        raise BadInput(f"{PASSWORD_VARIABLE} is set, but not {SSID_VARIABLE}. Set both or neither.")
    for path in (layout_folder / FILE_NAME, Path(FILE_NAME)):
        if path.is_file():
            return _checked(*_read(path), str(path))
    return None


def _read(path: Path) -> tuple[str, str]:
    try:
        root = read_document(path).table("format", "ssid", "password")
        root["format"].version(1)
        ssid, password = root["ssid"].text(), root["password"].text("")
        root.problems.raise_any()
    except FileError as error:
        # The reader's own messages quote the line at fault, which may be the password.
        lines = dict.fromkeys(problem.line for problem in error.problems)
        hidden = [Problem(str(path), line, "this cannot be read", _REMEDY) for line in lines]
        raise FileError(hidden) from None
    return ssid, password


def _checked(ssid: str, password: str, source: str) -> tuple[str, str]:
    if len(ssid.encode(errors="replace")) not in _SSID_BYTES:
        raise BadInput(f"{source} gives a Wi-Fi name that is not 1 to 32 bytes long. Correct it.")
    if password and len(password.encode(errors="replace")) not in _PASSWORD_BYTES:
        raise BadInput(
            f"{source} gives a Wi-Fi password that is not 8 to 64 characters long. "
            "Correct it, or leave it out for an open network."
        )
    return ssid, password
