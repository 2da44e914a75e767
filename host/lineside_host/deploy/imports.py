"""Finds the firmware modules that one board needs, by following imports from its main.py.

An `if` whose test reads only the board's configuration is decided here as the board will decide
it. So an import under `if config.REPLICAS > 1:` costs flash only on a board that takes that branch.
"""

import ast
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from types import SimpleNamespace

import boards
import lineside

_PACKAGES = {package.__name__: Path(package.__path__[0]) for package in (boards, lineside)}
_CONFIG_NAMES = ("config", "lineside_config")
_KNOWN_NAMES = {"TYPE_CHECKING": False, "len": len, "getattr": getattr, "hasattr": hasattr}


def main_path(role: str) -> Path:
    return _PACKAGES["boards"] / role / "main.py"


def needed_sources(config: Mapping[str, object]) -> dict[str, str]:
    """The source of each module that the board can import, by its path under /lib."""
    names: dict[str, object] = dict.fromkeys(_CONFIG_NAMES, SimpleNamespace(**config))
    names.update(_KNOWN_NAMES)
    role = str(config["ROLE"])
    sources: dict[str, str] = {}
    waiting = [(f"boards.{role}", ast.parse(main_path(role).read_text("utf-8")))]
    while waiting:
        package, tree = waiting.pop()
        for module in _imported(tree.body, package, names):
            for relative, path in _files(module):
                # A port imports its Wi-Fi module only when it is given a network to join.
                if relative in sources or (path.stem == "wifi" and not config.get("WIFI")):
                    continue
                source = path.read_text("utf-8")
                parsed = ast.parse(source, str(path))
                # Boards import a folder with no __init__.py, so one with no code is left out.
                if path.stem != "__init__" or len(parsed.body) > bool(ast.get_docstring(parsed)):
                    sources[relative] = source
                    waiting.append((".".join(relative.split("/")[:-1]), parsed))
    return dict(sorted(sources.items()))


def _files(module: str) -> Iterator[tuple[str, Path]]:
    """The firmware files that importing this name runs: its packages, then the module."""
    top, *rest = module.split(".")
    if top not in _PACKAGES:
        return
    for depth in range(len(rest) + 1):
        stem = _PACKAGES[top].joinpath(*rest[:depth])
        path = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
        # The listing keeps a class named Board from matching board.py where case is ignored.
        if path.is_file() and any(entry.name == path.name for entry in path.parent.iterdir()):
            yield f"{top}/{path.relative_to(_PACKAGES[top]).as_posix()}", path


def _imported(block: Sequence[ast.AST], package: str, names: dict[str, object]) -> Iterator[str]:
    """Every dotted name that the reachable statements of a block may import."""
    for node in block:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parents = package.rsplit(".", node.level - 1)[:1] if node.level else []
            base = ".".join(parents + ([node.module] if node.module else []))
            yield from (f"{base}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.If) and (taken := _decide(node.test, names)) is not None:
            branch = node.body if taken else node.orelse
            yield from _imported(branch, package, names)
            if branch and isinstance(branch[-1], ast.Return | ast.Raise):
                return
        elif not isinstance(node, ast.expr):
            for _, field in ast.iter_fields(node):
                if isinstance(field, list):
                    children = [child for child in field if isinstance(child, ast.AST)]
                    yield from _imported(children, package, names)


def _decide(test: ast.expr, names: dict[str, object]) -> bool | None:
    """The outcome of a test that depends on the configuration alone, else None."""
    used = {node.id for node in ast.walk(test) if isinstance(node, ast.Name)}
    if not used <= names.keys():
        return None
    # A variable that merely shares the name, such as a chip's CONFIG register, names no setting.
    if not any(word.isupper() for word in _words(test)):
        return None
    try:
        return bool(eval(ast.unparse(test), {"__builtins__": {}}, names))
    except (AttributeError, LookupError, TypeError):
        return None


def _words(test: ast.expr) -> Iterator[str]:
    for node in ast.walk(test):
        match node:
            case ast.Name(id=word) | ast.Attribute(attr=word) | ast.Constant(value=str(word)):
                yield word
