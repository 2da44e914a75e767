"""Brings a folder, a drive or a board's flash up to date with an image, in a safe order.

Files that the old start script lists and the new one does not go first. Then the new start script
replaces the old in one rename, and then the modules follow. So wherever the copy is cut, the start
script in place lists every file that is Lineside's, and it runs only if they all match.
"""

import hashlib
import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Protocol

from lineside_host.deploy.image import START_SCRIPTS, Image, is_start_script, listed_files
from lineside_host.errors import Failure

_PARTIAL = "lineside.new"
# Folders take blocks too, and littlefs needs spare ones to rewrite a file.
_SPARE_BLOCKS = 4
_BLOCKS_PER_FOLDER = 2
_INLINE_BYTES = 512  # littlefs keeps a file this small inside its folder's blocks


@dataclass(frozen=True)
class Entry:
    """A file's size and SHA-256. A folder has no digest."""

    size: int
    digest: str | None


class Volume(Protocol):
    """Somewhere to keep a board's files. Paths are relative, with forward slashes."""

    def survey(self, paths: Iterable[str]) -> dict[str, Entry]:
        """An entry for each of the paths that exists."""
        ...

    def space(self) -> tuple[int, int]:
        """The free bytes, and the size of a block."""
        ...

    def read(self, path: str) -> bytes: ...

    def write(self, path: str, content: bytes) -> None:
        """Write a file, making its folders."""
        ...

    def rename(self, path: str, new_path: str) -> None: ...

    def remove(self, path: str) -> None:
        """Remove a file, and its folder if that leaves it empty."""
        ...


class Refused(Failure):
    """The copy was not begun, so the volume is as it was."""


@dataclass(frozen=True)
class Outcome:
    copied: list[str]
    removed: list[str]
    set_aside: str | None  # the new name of a start script that was not Lineside's


def install(
    image: Image, volume: Volume, progress: Callable[[int, int], None] = lambda done, total: None
) -> Outcome:
    """Copy what differs and verify it. `progress` is told the bytes done and the bytes to do."""
    script = image.start_script
    scripts = {name: volume.read(name) for name in _files(volume, START_SCRIPTS.values())}
    own = {name for name, content in scripts.items() if is_start_script(content)}
    own = own.union(*map(listed_files, scripts.values()))
    present = volume.survey(sorted({*own, *image.files, *_folders(image), *_shadows(image)}))
    _refuse_obstacles(image, present, own)

    # An old start script goes after the files that it lists.
    stale = sorted((own & present.keys()) - image.files.keys(), key=lambda path: path in scripts)
    changed = _differing(image, present)
    _require_space(image, volume, present, changed, stale)

    for path in stale:
        volume.remove(path)
    set_aside = None
    if script in scripts and script not in own:
        set_aside = _unused_name(volume, script)
        volume.rename(script, set_aside)
    total = sum(len(image.files[path]) for path in changed)
    done = 0
    for path in changed:
        progress(done, total)
        if path == script:
            volume.write(_PARTIAL, image.files[path])
            volume.rename(_PARTIAL, path)
        else:
            volume.write(path, image.files[path])
        done += len(image.files[path])
    progress(done, total)

    if wrong := _differing(image, volume.survey(image.files)):
        raise Failure(
            f"{wrong[0]} did not read back as it was written, so the firmware will not start. "
            "Try again with another cable; if it repeats, erase the board and install it afresh."
        )
    return Outcome(changed, stale, set_aside)


def _files(volume: Volume, paths: Iterable[str]) -> list[str]:
    return [path for path, entry in volume.survey(paths).items() if entry.digest]


def _differing(image: Image, present: dict[str, Entry]) -> list[str]:
    return [
        path
        for path, content in image.files.items()
        if present.get(path) != Entry(len(content), hashlib.sha256(content).hexdigest())
    ]


def _folders(image: Image) -> set[str]:
    return {path[:end] for path in image.files for end, mark in enumerate(path) if mark == "/"}


def _shadows(image: Image) -> set[str]:
    """The names that a board would run or import in preference to the image's files."""
    names = {path.removesuffix(".mpy") + ".py" for path in image.files if path.endswith(".mpy")}
    for top in ("lineside", "boards", "lineside_config"):
        names |= {top, f"{top}.py", f"{top}.mpy"}
    if image.start_script == "code.py":
        names.add("code.txt")
    return names


def _refuse_obstacles(image: Image, present: dict[str, Entry], own: set[str]) -> None:
    obstacles = (_shadows(image) & present.keys()) - own
    obstacles |= {path for path in _folders(image) & present.keys() if present[path].digest}
    obstacles |= {path for path in image.files.keys() & present.keys() if not present[path].digest}
    if obstacles:
        raise Refused(
            f"{', '.join(sorted(obstacles))} would be used in place of Lineside's own files. "
            "Nothing was changed. Rename or remove what is named, and try again."
        )


def _require_space(
    image: Image, volume: Volume, present: dict[str, Entry], changed: list[str], stale: list[str]
) -> None:
    if not changed:
        return
    free, block = volume.space()

    def blocks(size: int) -> int:
        return -(-size // block)

    def freed(path: str) -> int:
        return blocks(present[path].size) if present[path].size > _INLINE_BYTES else 0

    new = [blocks(len(image.files[path])) for path in changed]
    # A file's old blocks come free only once its new ones are written.
    old = [freed(path) for path in changed if path in present]
    needed = sum(new) - sum(old) + max(old, default=0) + _SPARE_BLOCKS
    needed += _BLOCKS_PER_FOLDER * len(_folders(image) - present.keys())
    needed -= sum(map(freed, stale))
    if needed * block > free:
        raise Refused(
            f"The flash is full: the firmware needs {needed * block // 1024} kB more, and "
            f"{free // 1024} kB is free. Nothing was changed. Remove files that you no longer "
            "need (`mpremote fs tree -s` lists those on a MicroPython board), and try again."
        )


def _unused_name(volume: Volume, script: str) -> str:
    names = (f"{script}.bak{number or ''}" for number in itertools.count())
    return next(name for name in names if not volume.survey([name]))
