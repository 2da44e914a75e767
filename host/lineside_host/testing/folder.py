"""Reads a folder of firmware as a board would find it."""

import os
from pathlib import Path

_LARGEST_DATA_BYTES = 256 * 1024  # A larger file is taken to be no part of the firmware.
_NOT_FIRMWARE = ("__pycache__", "node_modules")


def read_folder(folder: Path) -> tuple[dict[str, str], dict[str, bytes]]:
    """The sources by module name, with a package's own as "name.__init__", and the other files."""
    if not folder.is_dir():
        raise FileNotFoundError(f"there is no folder {folder.absolute()}")
    top: dict[str, str] = {}
    lib: dict[str, str] = {}
    files: dict[str, bytes] = {}
    for path in _files(folder):
        parts = path.relative_to(folder).with_suffix("").parts
        if path.suffix == ".py":
            sources, parts = (lib, parts[1:]) if parts[0] == "lib" and parts[1:] else (top, parts)
            sources[".".join(parts)] = path.read_text("utf-8-sig", errors="replace")
        elif path.stat().st_size <= _LARGEST_DATA_BYTES:
            files[path.relative_to(folder).as_posix()] = path.read_bytes()
    if "code" in top:  # CircuitPython's name for main.py
        top["main"] = top.pop("code")
    # As on a board, the top folder comes before lib/, and a package there hides the other whole.
    hidden = {name.partition(".")[0] for name in top}
    shown = {name: source for name, source in lib.items() if name.partition(".")[0] not in hidden}
    return shown | top, files


def _files(folder: Path) -> list[Path]:
    """Hidden files and virtual environments are passed over."""
    found = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [
            name
            for name in folders
            if name[0] != "."
            and name not in _NOT_FIRMWARE
            and not Path(parent, name, "pyvenv.cfg").exists()
        ]
        found += [Path(parent, name) for name in names if name[0] != "."]
    return sorted(path for path in found if path.is_file())
