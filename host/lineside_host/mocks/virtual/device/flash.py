"""The board's flash: littlefs in a file of the host's, mounted in place of the host's own files."""

TYPE_CHECKING = False

if TYPE_CHECKING:
    from typing import Any

_BLOCK_BYTES = 4096
_BLOCK_COUNT, _BLOCK_SIZE, _ERASE = 4, 5, 6

_vfs: "Any" = __import__("vfs")


class FileBlocks:
    """A block device. Writes are not buffered, so killing the process is a cut in the power."""

    def __init__(self, path: str) -> None:
        self._file = open(path, "r+b")  # noqa: SIM115
        self._count = self._file.seek(0, 2) // _BLOCK_BYTES

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self._file.seek(block * _BLOCK_BYTES + offset)
        self._file.readinto(buffer)

    def writeblocks(self, block: int, data: bytes, offset: int = 0) -> None:
        self._file.seek(block * _BLOCK_BYTES + offset)
        self._file.write(data)

    def ioctl(self, request: int, block: int) -> int:
        if request == _ERASE:
            self.writeblocks(block, b"\xff" * _BLOCK_BYTES)
        return {_BLOCK_COUNT: self._count, _BLOCK_SIZE: _BLOCK_BYTES}.get(request, 0)


def mount_flash(path: str) -> None:
    """Format the flash if it is blank, as a Pico does. From here on, no path is the host's."""
    blocks = FileBlocks(path)
    _vfs.umount("/")
    try:
        files = _vfs.VfsLfs2(blocks, progsize=256)
    except OSError:
        _vfs.VfsLfs2.mkfs(blocks, progsize=256)
        files = _vfs.VfsLfs2(blocks, progsize=256)
    _vfs.mount(files, "/")
