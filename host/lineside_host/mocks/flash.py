"""A board's flash, and what littlefs makes it do as MicroPython sets littlefs up on the rp2.

Each folder has a log in one 4 kB sector. Creating, closing, renaming or removing a file adds a
commit to the log, in whole pages. When the log is full, a second sector is erased and what is
still current is copied there. A file of up to 512 bytes lives inside its commits, so writing it
costs only its share of those erases. A longer file has sectors of its own, which are never
changed in place: each sector from the first changed one to the end is written to a newly erased
one. Nothing counts until the commit, so a power cut leaves the file as it was last closed or
flushed, which for a new file is empty.
"""

import errno
from collections.abc import Callable

NVM_BYTES = 4096
SECTOR_BYTES = 4096
PAGE_BYTES = 256
INLINE_BYTES = SECTOR_BYTES // 8

# The Pico's W25Q16JV typically takes 45 ms to erase a sector, and 400 ms at worst. It programs a
# page in 0.4 to 3 ms.
ERASE_US = 45_000
PAGE_US = 1_000
COMPACT_US = 22_000  # for an emulated Pico to work out what in a full log is still current

_PICO_SECTORS = 352
_COMMIT_BYTES = 36  # tags, the time stamp and the checksums
_ENTRY_BYTES = 20  # a file's tags and time stamp in a compacted log
_SUPERBLOCK_BYTES = 64


def _units(size: int, unit: int) -> int:
    return -(-size // unit)


def folder_of(path: str) -> str:
    return path.rpartition("/")[0]


class Flash:
    """What outlives resets and power cuts. Paths have no leading slash, and the root is ""."""

    def __init__(self, busy: Callable[[int], None]) -> None:
        """`busy(duration_us)` stalls the processor, which cannot run code while flash is busy."""
        self.files: dict[str, bytes] = {}  # MicroPython's file system
        self.folders: set[str] = set()  # a folder that holds a file need not be listed
        self.nvm = bytearray(b"\xff" * NVM_BYTES)
        self.full = False  # set it, and files cannot be written
        self.sectors = _PICO_SECTORS
        self.erase_us = ERASE_US
        self.erases = 0  # sectors erased in the board's life
        self.compactions = 0
        self._busy = busy
        self._log_bytes: dict[str, int] = {}  # by folder

    def erase(self) -> None:
        self.erases += 1
        self._busy(self.erase_us)

    def program(self, size: int) -> None:
        self._busy(_units(size, PAGE_BYTES) * PAGE_US)

    def commit(self, path: str, size: int = 0, *, creating: bool = False, old: str = "") -> None:
        """Spend what it takes to log a change to `path` that carries `size` bytes.

        `old` is the name that a renamed file is leaving.
        """
        folder = folder_of(path)
        payload, size = size, _units(size + _COMMIT_BYTES, PAGE_BYTES) * PAGE_BYTES
        used = self._log_bytes.get(folder, PAGE_BYTES)
        compacts = used + size > SECTOR_BYTES
        if compacts:
            self.compactions += 1
            self._busy(COMPACT_US)
            self.erase()
            used, size = 0, self._compacted_bytes(folder, payload, (path, old))
        self.program(size)
        # When opening a new file has compacted the log, littlefs compacts it again at the close.
        self._log_bytes[folder] = SECTOR_BYTES if compacts and creating else used + size

    def stream(self, start: int, end: int) -> None:
        """Spend what it takes to write this stretch of a file that has sectors of its own."""
        while start < end:
            if start % SECTOR_BYTES == 0:
                self.erase()
            size = min(end - start, SECTOR_BYTES - start % SECTOR_BYTES)
            self.program(size)
            start += size

    def check_room(self, size: int) -> None:
        """Refuse to write `size` bytes beside all that is stored."""
        if self.full or (size > INLINE_BYTES and _units(size, SECTOR_BYTES) > self.free_sectors()):
            raise OSError(errno.ENOSPC, "ENOSPC")

    def free_sectors(self) -> int:
        sizes = [len(data) for data in self.files.values() if len(data) > INLINE_BYTES]
        used = 2 * len(self.all_folders()) + sum(_units(size, SECTOR_BYTES) for size in sizes)
        return 0 if self.full else max(0, self.sectors - used)

    def all_folders(self) -> set[str]:
        folders = {"", *self.folders}
        for path in (*self.files, *self.folders):
            while path := folder_of(path):
                folders.add(path)
        return folders

    def _compacted_bytes(self, folder: str, payload: int, outdated: tuple[str, str]) -> int:
        size = _SUPERBLOCK_BYTES + _COMMIT_BYTES + payload
        size += sum(
            _ENTRY_BYTES + len(path) + (len(data) if len(data) <= INLINE_BYTES else 0)
            for path, data in self.files.items()
            if folder_of(path) == folder and path not in outdated
        )
        # littlefs splits a log that would be more than half full.
        return min(_units(size, PAGE_BYTES) * PAGE_BYTES, SECTOR_BYTES // 2)
