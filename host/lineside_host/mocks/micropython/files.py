"""`open` and `os`, on littlefs. `mocks/flash.py` explains what each operation costs."""

import errno
import io
import posixpath
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any, Self

from lineside_host.mocks.common import as_bytes, board_module
from lineside_host.mocks.flash import INLINE_BYTES, PAGE_BYTES, SECTOR_BYTES, folder_of
from lineside_host.mocks.hardware import Hardware

_FOLDER, _FILE = 0x4000, 0x8000
_NAME_BYTES = 255
_CACHE_BYTES = 4 * PAGE_BYTES  # littlefs programs nothing until it has this much, or must flush
_ENOTEMPTY = 39  # littlefs's own number, whatever the computer's is


def _error(number: int) -> OSError:
    return OSError(number, errno.errorcode.get(number, ""))


class File:
    """An open file. What is written counts only once it is flushed or closed."""

    def __init__(self, hardware: Hardware, path: str, mode: str) -> None:
        self._flash = hardware.flash
        self._check_alive = hardware.check_alive
        self._path = path
        self._text = "b" not in mode
        self._readable = "r" in mode or "+" in mode
        self._writable = "r" not in mode or "+" in mode
        self._appending = "a" in mode
        self._data = io.BytesIO(b"" if "w" in mode else self._flash.files[path])
        self._changed = "w" in mode
        self._streamed: int | None = None  # how far the new copy has got, for a long file
        self._copied_from = 0  # and where it began
        self._data.seek(0, io.SEEK_END if self._appending else io.SEEK_SET)

    def read(self, size: int | None = -1, /) -> bytes | str:
        self._check(self._readable)
        if not self._text:
            return self._data.read(size)
        start = self._data.tell()
        text = self._data.read().decode()
        text = text if size is None or size < 0 else text[:size]
        self._data.seek(start + len(text.encode()))
        return text

    def readinto(self, buffer: Any, limit: int | None = None, /) -> int:
        self._check(self._readable)
        return self._data.readinto(memoryview(buffer).cast("B")[:limit])

    def readline(self, size: int = -1, /) -> bytes | str:
        self._check(self._readable)
        line = self._data.readline(size)
        return line.decode() if self._text else line

    def readlines(self) -> list[bytes | str]:
        return list(self)

    def write(self, data: Any, limit: int | None = None, /) -> int:
        self._check(self._writable)
        data = as_bytes(data)[:limit]
        start = self._data.seek(0, io.SEEK_END) if self._appending else self._data.tell()
        end = start + len(data)
        sector = start - start % SECTOR_BYTES
        self._copied_from = min(self._copied_from, sector) if self._streamed is not None else sector
        try:
            self._flash.check_room(end - self._copied_from)
        except OSError:
            self._changed = False  # littlefs commits nothing after a write has failed.
            raise
        if data:
            self._changed = True
            self._data.write(data)
            if self._streamed is None or start < self._streamed:
                self._streamed = sector
            self._stream_to(end - end % _CACHE_BYTES)
        return len(data)

    def seek(self, offset: int, whence: int = 0, /) -> int:
        self._check(True)
        return self._data.seek(offset, whence)

    def tell(self) -> int:
        return self.seek(0, io.SEEK_CUR)

    def flush(self) -> None:
        self._check(True)
        if not self._changed or self._path not in self._flash.files:  # It may have been removed.
            return
        self._check_alive()
        data = self._data.getvalue()
        inline = len(data) <= INLINE_BYTES
        if not inline:
            self._stream_to(len(data))
        self._flash.commit(self._path, len(data) if inline else 0)
        self._flash.files[self._path] = data
        self._changed, self._streamed = False, None

    def close(self) -> None:
        if not self._data.closed:
            self.flush()
            self._data.close()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> bytes | str:
        if line := self.readline():
            return line
        raise StopIteration

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _check(self, allowed: bool) -> None:
        if self._data.closed:
            raise ValueError("the file is closed")
        if not allowed:
            raise _error(errno.EBADF)

    def _stream_to(self, end: int) -> None:
        if self._streamed is not None and end > self._streamed:
            start, self._streamed = self._streamed, end
            self._flash.stream(start, end)


class FileSystem:
    def __init__(self, hardware: Hardware) -> None:
        self._hardware = hardware
        self._flash = hardware.flash
        self._current = "/"

    def open(self, name: str, mode: str = "r", encoding: str | None = None) -> File:
        """As on a board, text is UTF-8 whatever the encoding, and line ends are left alone."""
        if sum(letter in "rwxa" for letter in mode) != 1:
            raise ValueError("invalid mode")
        path = self._path(name)
        if self._is_folder(path):
            raise _error(errno.EISDIR)
        if path in self._flash.files:
            if "x" in mode:
                raise _error(errno.EEXIST)
        elif "r" in mode:
            raise _error(errno.ENOENT)
        else:
            self._flash.commit(self._new(path), len(path), creating=True)
            self._flash.files[path] = b""
        return File(self._hardware, path, mode)

    def getcwd(self) -> str:
        return self._current

    def chdir(self, name: str, /) -> None:
        if not self._is_folder(path := self._path(name)):
            raise _error(errno.ENOENT)
        self._current = "/" + path

    def ilistdir(self, name: str = "", /) -> Iterator[tuple[str, int, int, int]]:
        if not self._is_folder(folder := self._existing(name)):
            raise _error(errno.ENOTDIR)
        entries = [
            (posixpath.basename(path), kind, 0, size)
            for path in sorted({*self._flash.files, *self._flash.all_folders()} - {""})
            if folder_of(path) == folder
            for kind, size in [self._kind_and_size(path)]
        ]
        return iter(entries)

    def listdir(self, name: str = "", /) -> list[str]:
        return [entry[0] for entry in self.ilistdir(name)]

    def mkdir(self, name: str, /) -> None:
        path = self._path(name)
        if path in self._flash.files or self._is_folder(path):
            raise _error(errno.EEXIST)
        self._new(path)
        self._flash.check_room(2 * SECTOR_BYTES)
        self._flash.stream(0, PAGE_BYTES)  # the folder's own log
        self._flash.commit(path, len(path))
        self._flash.folders.add(path)

    def remove(self, name: str, /) -> None:
        """littlefs removes files and empty folders alike, so this is `rmdir` too."""
        if not (path := self._existing(name)):
            raise _error(errno.EINVAL)
        self._check_empty(path)
        self._flash.commit(path)
        self._flash.folders = self._flash.all_folders() - {path}
        self._flash.files.pop(path, None)

    def rename(self, old_name: str, new_name: str, /) -> None:
        flash = self._flash
        old, new = self._existing(old_name), self._new(self._path(new_name))
        if old == new:
            return
        if not old or new.startswith(old + "/"):
            raise _error(errno.EINVAL)
        if self._is_folder(new) if old in flash.files else new in flash.files:
            raise _error(errno.EISDIR if old in flash.files else errno.ENOTDIR)
        self._check_empty(new)
        size = len(flash.files.get(old, b""))
        flash.commit(new, len(new) + (size if size <= INLINE_BYTES else 0), old=old)

        def moved(path: str) -> str:
            return new + path[len(old) :] if (path + "/").startswith(old + "/") else path

        flash.folders = set(map(moved, flash.all_folders()))
        for path in list(flash.files):
            if moved(path) != path:
                flash.files[moved(path)] = flash.files.pop(path)

    def stat(self, name: str, /) -> tuple[int, ...]:
        """Time stamps are not kept."""
        kind, size = self._kind_and_size(self._existing(name))
        return kind, 0, 0, 0, 0, 0, size, 0, 0, 0

    def statvfs(self, _name: str, /) -> tuple[int, ...]:
        free = self._flash.free_sectors()
        return SECTOR_BYTES, SECTOR_BYTES, self._flash.sectors, free, free, 0, 0, 0, 0, _NAME_BYTES

    def _path(self, name: str) -> str:
        self._hardware.check_alive()
        if not isinstance(name, str):
            raise TypeError(f"can't convert '{type(name).__name__}' object to str implicitly")
        return posixpath.normpath(posixpath.join(self._current, name)).lstrip("/")

    def _existing(self, name: str) -> str:
        path = self._path(name)
        if path not in self._flash.files and not self._is_folder(path):
            raise _error(errno.ENOENT)
        return path

    def _new(self, path: str) -> str:
        if not self._is_folder(folder := folder_of(path)):
            raise _error(errno.ENOTDIR if folder in self._flash.files else errno.ENOENT)
        return path

    def _is_folder(self, path: str) -> bool:
        return path in self._flash.all_folders()

    def _check_empty(self, path: str) -> None:
        if self._is_folder(path) and self.listdir("/" + path):
            raise _error(_ENOTEMPTY)

    def _kind_and_size(self, path: str) -> tuple[int, int]:
        files = self._flash.files
        return (_FILE, len(files[path])) if path in files else (_FOLDER, 0)


def os_module(files: FileSystem, urandom: Callable[[int], bytes], uname: object) -> SimpleNamespace:
    names = ("chdir", "getcwd", "ilistdir", "listdir", "mkdir", "remove", "rename", "stat")
    return board_module(
        "os",
        "VfsFat VfsLfs2 dupterm dupterm_notify mount umount",
        **{name: getattr(files, name) for name in names},
        statvfs=files.statvfs,
        rmdir=files.remove,
        unlink=files.remove,
        sep="/",
        sync=lambda: None,  # It is for FAT, and does not flush littlefs's open files.
        uname=lambda: uname,
        urandom=urandom,
    )
