"""Gives each boot its own copy of the firmware's modules, and only a board's library."""

import __future__

import ast
import builtins
import importlib
import importlib.util
from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, ClassVar

from lineside_host.mocks.circuitpython.modules import circuitpython_modules
from lineside_host.mocks.hardware import Hardware
from lineside_host.mocks.micropython.modules import micropython_modules

# These do no I/O, so CPython's own serve.
_SHARED = {"array", "binascii", "errno", "io", "json", "math", "struct"}
_LIBRARY = {"micropython": _SHARED | {"hashlib"}, "circuitpython": _SHARED}
_PACKAGES = {
    "micropython": {"lineside", "boards"},
    "circuitpython": {"lineside", "boards", "adafruit_bus_device", "circuitpython_nrf24l01"},
}

Rewrite = Callable[[ast.Module, str], ast.Module]


class Importer:
    # Set only by `lineside_host.mocks.integers`: a rewrite of all code, and the names it needs.
    instrument: ClassVar[tuple[Rewrite, dict[str, Any]] | None] = None

    def __init__(self, hardware: Hardware, sources: Mapping[str, str]) -> None:
        circuitpython = hardware.firmware == "circuitpython"
        mocks = (circuitpython_modules if circuitpython else micropython_modules)(hardware)
        self.library = _LIBRARY[hardware.firmware]
        self._packages = _PACKAGES[hardware.firmware]
        self._sources = sources
        self._rewrite, names = self.instrument or (None, {})
        self._builtins = {
            **vars(builtins),
            **vars(mocks["builtins"]),
            **names,
            "__import__": self._import,
        }
        self._modules: dict[str, Any] = dict(mocks)

    def import_module(self, name: str) -> ModuleType:
        if name in self._modules:
            return self._modules[name]
        if name in self.library:
            return importlib.import_module(name)
        parent, _, child = name.rpartition(".")
        package = self.import_module(parent) if parent else None
        code = self._code(name)
        module = self._modules[name] = self._new_module(name)
        module.__package__ = name if code.co_filename.endswith("__init__.py") else parent
        try:
            exec(code, vars(module))
        except BaseException:
            del self._modules[name]
            raise
        if package is not None:
            setattr(package, child, module)
        return module

    def run_main(self, name: str) -> None:
        exec(self._code(name), vars(self._new_module("__main__")))

    def _new_module(self, name: str) -> ModuleType:
        module = ModuleType(name)
        vars(module)["__builtins__"] = self._builtins
        return module

    def _code(self, name: str) -> CodeType:
        if name in self._sources:
            return _compile(self._sources[name], f"<{name}>", self._rewrite)
        path = _find(name) if name.partition(".")[0] in self._packages else None
        if path is None:
            raise ImportError(f"no module named '{name}'")
        return _compile(_read(path), str(path), self._rewrite)

    def _import(
        self,
        name: str,
        scope: Any = None,
        _locals: Any = None,
        names: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        if level:
            name = importlib.util.resolve_name("." * level + name, scope["__package__"])
        module = self.import_module(name)
        for child in names or ():
            if child != "*" and not hasattr(module, child):
                self.import_module(f"{name}.{child}")
        return module if names else self.import_module(name.partition(".")[0])


@cache
def _find(name: str) -> Path | None:
    top, *rest = name.split(".")
    spec = importlib.util.find_spec(top)
    for folder in (spec.submodule_search_locations or ()) if spec else ():
        stem = Path(folder, *rest)
        for path in (stem / "__init__.py", stem.with_suffix(".py")):
            if path.is_file():
                return path
    return None


@cache
def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


@lru_cache(maxsize=512)
def _compile(source: str, filename: str, rewrite: Rewrite | None) -> CodeType:
    code = source if rewrite is None else rewrite(ast.parse(source, filename), filename)
    # A board never evaluates annotations.
    return compile(code, filename, "exec", __future__.annotations.compiler_flag, dont_inherit=True)
