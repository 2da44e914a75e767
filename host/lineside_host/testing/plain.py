"""Lets a test module, and the firmware that it imports, say `import machine` at the top.

While pytest imports a test module, each import passes through `PlainImports`. Nothing changes
until a file turns up whose top level imports a module that only a board has, which would otherwise
fail. That test module then gets an idle Pico of its own. Such a file sees the board's modules in
place of CPython's. The test module, and the other files that it goes on to import, see the board's
only for the clock and for what CPython lacks. Installed packages are never touched.

The firmware's modules hold that board's pins, so they are in `sys.modules` only during that test
module's tests, and the next test module imports its own copies.
"""

import ast
import builtins
import importlib.util
import re
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lineside_host.mocks import HostedBoard

_BOARD_ONLY = re.compile(
    r"machine|micropython|framebuf|neopixel|_onewire|u(machine|time|asyncio|struct|os|select)"
)
_ON_THE_CLOCK = ("time", "asyncio")
_NOT_THE_USERS = (sysconfig.get_path("stdlib"), str(Path(__file__).parents[1]))


def _is_users(file: object) -> bool:
    if not isinstance(file, str) or file.startswith(_NOT_THE_USERS):
        return False
    return "site-packages" not in file and "dist-packages" not in file


@cache
def _board_imports(file: str) -> frozenset[str]:
    """The modules of a board's own that the file imports at its top level, outside any `try`."""
    try:
        source = Path(file).read_text("utf-8-sig")
        likely = re.search(rf"^(import|from) .*\b({_BOARD_ONLY.pattern})\b", source, re.MULTILINE)
        statements = ast.parse(source).body if likely else []
    except (OSError, SyntaxError, ValueError):
        return frozenset()
    names = [alias.name for s in statements if isinstance(s, ast.Import) for alias in s.names]
    names += [s.module or "" for s in statements if isinstance(s, ast.ImportFrom) and not s.level]
    return frozenset(filter(_BOARD_ONLY.fullmatch, names))


def _is_missing(name: str) -> bool:
    return name not in sys.modules and importlib.util.find_spec(name) is None


class PlainImports:
    """The imports of one test module."""

    def __init__(self, test_file: Path) -> None:
        self.board: HostedBoard | None = None
        self._test_file = test_file
        self._modules: dict[str, ModuleType] = {}
        self._host_import = builtins.__import__

    @contextmanager
    def active(self) -> Iterator[None]:
        before = set(sys.modules)
        sys.modules.update(self._modules)
        self._host_import, builtins.__import__ = builtins.__import__, self._import
        try:
            yield
        finally:
            if builtins.__import__ == self._import:  # The test module may have put in its own.
                builtins.__import__ = self._host_import
            if self.board is not None:
                for name in set(sys.modules) - before:
                    file = getattr(sys.modules[name], "__file__", None)
                    if _is_users(file) and Path(str(file)) != self._test_file:
                        self._modules[name] = sys.modules.pop(name)

    def _import(
        self,
        name: str,
        globals: Any = None,
        locals: Any = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> Any:
        file = globals.get("__file__") if isinstance(globals, dict) else None
        if not level and _is_users(file) and self._is_boards(name, str(file), globals):
            assert self.board is not None
            return self.board.import_module(name if fromlist else name.partition(".")[0])
        return self._host_import(name, globals, locals, fromlist or (), level)

    def _is_boards(self, name: str, file: str, scope: dict[str, Any]) -> bool:
        if self.board is None and any(map(_is_missing, _board_imports(file))):
            self.board = _idle_board()
        if self.board is None:
            return False
        from lineside_host.mocks.micropython.modules import has_module

        firmware = bool(_board_imports(file)) and Path(file) != self._test_file
        if firmware:
            for each in ("open", "const"):
                scope.setdefault(each, getattr(self.board.import_module("builtins"), each))
        if not has_module(name) or name == "builtins":
            return False
        return firmware or name in _ON_THE_CLOCK or name not in sys.stdlib_module_names


def _idle_board() -> "HostedBoard":
    from lineside_host.mocks import HostedBoard, Scheduler

    board = HostedBoard(Scheduler())
    board.power_on()
    while not board.boots:
        board.scheduler.run(0.001)
    return board
