"""A board's files in a folder of this computer, which may be a CIRCUITPY drive."""

import contextlib
import hashlib
import os
import re
import shutil
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from lineside_host.deploy.image import START_SCRIPTS, Image, is_start_script
from lineside_host.deploy.install import Entry, Refused, install
from lineside_host.deploy.settings import make_room_for_stack
from lineside_host.errors import BadInput

_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)
_LONGEST_NAME = 48
_CLUSTER_BYTES = 1024  # of a CIRCUITPY drive


class FolderVolume:
    """A `Volume` over a folder. On a `removable` drive, each write waits for the device."""

    def __init__(self, root: Path, removable: bool = False) -> None:
        self._root = root
        self._removable = removable

    def survey(self, paths: Iterable[str]) -> dict[str, Entry]:
        entries = {}
        for path in paths:
            if (self._root / path).is_file():
                content = self.read(path)
                entries[path] = Entry(len(content), hashlib.sha256(content).hexdigest())
            elif (self._root / path).exists():
                entries[path] = Entry(0, None)
        return entries

    def space(self) -> tuple[int, int]:
        return shutil.disk_usage(self._root).free, _CLUSTER_BYTES

    def read(self, path: str) -> bytes:
        return (self._root / path).read_bytes()

    def write(self, path: str, content: bytes) -> None:
        target = self._root / path
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.stem == "lineside_config":
            target.touch(0o600)  # it may hold a Wi-Fi password or a key
        with target.open("wb") as file:
            file.write(content)
            if self._removable:
                file.flush()
                os.fsync(file.fileno())
        self._flush_folders(path)

    def rename(self, path: str, new_path: str) -> None:
        (self._root / path).replace(self._root / new_path)
        self._flush_folders(new_path)

    def remove(self, path: str) -> None:
        (self._root / path).unlink()
        if "/" in path:
            with contextlib.suppress(OSError):
                (self._root / path).parent.rmdir()
        self._flush_folders(path)

    def _flush_folders(self, path: str) -> None:
        """Names are cached apart from contents, and the board restarts before the cache is due."""
        for folder in Path(path).parents if self._removable else ():
            # Windows opens no folder, and by default caches nothing for a removable drive.
            with contextlib.suppress(OSError):
                descriptor = os.open(self._root / folder, os.O_RDONLY)
                try:
                    os.fsync(descriptor)
                finally:
                    os.close(descriptor)


def write_folder(image: Image, folder: Path) -> None:
    """Make `folder` hold the image, and leave every file in it that is not Lineside's."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        script, package = folder / image.start_script, folder / "package.json"
        scripts = [folder / name for name in START_SCRIPTS.values()]
        built = [path for path in scripts if path.is_file() and is_start_script(path.read_bytes())]
        if script.exists() and script not in built:
            raise Refused(f"{script.name} was not written by Lineside. Choose another folder.")
        if package.exists() and not (built or package.read_bytes() == image.package_json()):
            raise Refused(f"{package.name} was not written by Lineside. Choose another folder.")
        install(image, FolderVolume(folder))
        ignore = folder / "lib" / ".gitignore"
        if image.holds_secret and not ignore.exists():
            ignore.write_text("lineside_config.*\n")
        if image.config["FIRMWARE"] == "micropython":
            package.write_bytes(image.package_json())
        else:
            package.unlink(missing_ok=True)
            make_room_for_stack(FolderVolume(folder))
    except Refused as refusal:
        raise BadInput(f"Cannot build in {folder}: {refusal}") from None
    except OSError as error:
        raise BadInput(f"Cannot write {error.filename or folder}: {error.strerror}.") from None


def folder_names(names: Iterable[str]) -> dict[str, str]:
    """For each board's name, a folder name that is safe, and distinct, on every system."""
    folders: dict[str, str] = {}
    for name in names:
        stem = re.sub(r"[^\w-]+", "-", unicodedata.normalize("NFC", name))
        stem = stem[:_LONGEST_NAME].strip("-") or "board"
        if _RESERVED_ON_WINDOWS.fullmatch(stem):
            stem += "-board"
        folder, number = stem, 1
        while folder.casefold() in map(str.casefold, folders.values()):
            number += 1
            folder = f"{stem}-{number}"
        folders[name] = folder
    return folders
