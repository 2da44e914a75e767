"""The same programs print the same on the mocks as on MicroPython's unix port with no mocks."""

import subprocess
from pathlib import Path

import pytest

PROGRAMS = Path(__file__).with_name("programs")

# Puts real littlefs at the root, as a Pico sets it up, on a block device that counts its work.
LITTLEFS = """
import vfs, os, asyncio, asyncio.funcs, asyncio.event, asyncio.lock, uasyncio
class Chip:
    data = bytearray(4096 * 64)
    erases = pages = 0
    def readblocks(self, block, buffer, offset):
        buffer[:] = self.data[block * 4096 + offset : block * 4096 + offset + len(buffer)]
    def writeblocks(self, block, buffer, offset):
        self.data[block * 4096 + offset : block * 4096 + offset + len(buffer)] = buffer
        self.pages += len(buffer) // 256
    def ioctl(self, request, block):
        if request == 6:
            self.data[block * 4096 : block * 4096 + 4096] = b"\\xff" * 4096
            self.erases += 1
        return {4: 64, 5: 4096}.get(request, 0)
chip = Chip()
vfs.VfsLfs2.mkfs(chip, progsize=256)
vfs.umount("/")
vfs.mount(vfs.VfsLfs2(chip, progsize=256), "/")
os.chdir("/")
chip.erases = chip.pages = 0
"""


def on_unix(micropython, program):
    run = subprocess.run([*micropython, "-c", LITTLEFS + program], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout.splitlines()


def on_mocks(make_board, program, **options):
    board = make_board(program, **options)
    board.scheduler.run(60)
    assert (board.crashes, board.running) == ([], False)
    return board


@pytest.mark.parametrize(
    ("name", "runtime"),
    [(path.stem, "cpython") for path in sorted(PROGRAMS.glob("*.py"))]
    + [("tasks", "micropython"), ("files", "micropython")],
)
def test_a_program_prints_the_same(make_board, micropython, name, runtime):
    program = (PROGRAMS / f"{name}.py").read_text("utf-8")
    board = on_mocks(make_board, program, runtime=runtime)
    assert list(board.console.lines) == on_unix(micropython, program)


@pytest.mark.parametrize(
    ("mode", "size", "rename"),
    [("wb", 40, 0), ("wb", 40, 1), ("wb", 400, 1), ("wb", 600, 1), ("wb", 9000, 0), ("ab", 64, 0)],
)
def test_writing_wears_and_stalls_as_real_littlefs_does(
    make_board, micropython, mode, size, rename
):
    program = f"""
import os, time
start = time.ticks_ms()
for _ in range(100):
    with open("draft", "{mode}") as file:
        file.write(bytes({size}))
    if {rename}:
        os.rename("draft", "kept")
"""
    erases, pages = map(
        int, on_unix(micropython, program + "print(chip.erases, chip.pages, sep='\\n')")
    )
    board = on_mocks(make_board, program + "print(time.ticks_diff(time.ticks_ms(), start))")
    assert board.flash.erases == pytest.approx(erases, rel=0.1, abs=1)
    stalled_ms = int(board.console.lines[0]) - 22 * board.flash.compactions
    assert stalled_ms == pytest.approx(45 * erases + pages, rel=0.1)


def test_a_program_prints_what_it_printed_on_the_picos_own_image(make_board):
    program = Path(__file__).with_name("on_a_pico.py")
    board = on_mocks(make_board, program.read_text("utf-8"))
    assert list(board.console.lines) == program.with_suffix(".txt").read_text("utf-8").splitlines()
