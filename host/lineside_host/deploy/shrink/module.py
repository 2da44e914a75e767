"""One module's syntax tree, what it binds and mentions, and its text on the original lines."""

import ast
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from lineside_host.deploy.imports import Source, imported_from

# People's own programs may import these, so their public names and parameters stay.
_LIBRARIES = ("lineside.crc", "lineside.genisys.", "lineside.drivers.")


@dataclass
class Module:
    name: str
    package: str
    tree: ast.Module
    untouched: bool
    read_at_first: set[str]  # an import that is not among these is there for its own sake

    @classmethod
    def parse(cls, source: Source, untouched: bool) -> "Module":
        dotted = source.path.removesuffix(".py").replace("/", ".")
        tree = ast.parse(source.text, source.path)
        name, package = dotted.removesuffix(".__init__"), dotted.rpartition(".")[0]
        return cls(name, package, tree, untouched, variables_read(ast.walk(tree)))

    @property
    def is_library(self) -> bool:
        return self.name.startswith(_LIBRARIES)

    def origin(self, node: ast.ImportFrom) -> str:
        return imported_from(node, self.package)

    def text(self) -> str:
        """Source in which each statement starts on the line where it did before."""
        for node in ast.walk(self.tree):
            if getattr(node, "body", None) == [] and node is not self.tree:
                node.body = [ast.Pass(lineno=0)]  # pyright: ignore[reportAttributeAccessIssue]
            if isinstance(node, ast.Try) and not (node.handlers or node.finalbody):
                node.finalbody = [ast.Pass(lineno=0)]
            # MicroPython makes no tuple for `a, b = c, d`, but only if it is without brackets.
            if isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple):  # noqa: SIM102
                if len(node.value.elts) > 1:
                    node.value = ast.Name(ast.unparse(node.value)[1:-1])
        packed = ast.unparse(self.tree)
        pairs = zip(_statements(ast.parse(packed)), _statements(self.tree), strict=True)
        wanted = {new.lineno: old.lineno for new, old in pairs}
        lines: list[str] = []
        for number, line in enumerate(packed.split("\n"), 1):
            if line:
                lines += [""] * (wanted.get(number, 0) - 1 - len(lines)) + [line]
        return "\n".join(lines) + "\n"


def _statements(tree: ast.AST) -> Iterator[ast.stmt]:
    for field in ("body", "handlers", "orelse", "finalbody"):
        for node in getattr(tree, field, ()):
            yield node
            yield from _statements(node)


def variables_read(nodes: Iterable[ast.AST]) -> set[str]:
    return {n.id for n in nodes if isinstance(n, ast.Name) and not isinstance(n.ctx, ast.Store)}


def bindings(nodes: Iterable[ast.AST]) -> Iterator[str]:
    """A variable's name for each place that gives it a value, in whatever scope."""
    for node in nodes:
        if isinstance(node, ast.Name):
            if not isinstance(node.ctx, ast.Load):
                yield node.id
        elif isinstance(node, ast.arg):
            yield node.arg
        elif isinstance(node, ast.alias):
            yield node.asname or node.name.partition(".")[0]
        elif isinstance(node, ast.Global | ast.Nonlocal):
            yield from node.names
        elif isinstance(name := getattr(node, "name", None), str):  # def, class, `except as`
            yield name


def words_in_strings(nodes: Iterable[ast.AST]) -> set[str]:
    """Any of these may reach `getattr`, or be a key of `**options`."""
    strings = (n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str))
    return set(re.findall(r"\w+", " ".join(strings)))


def is_private(name: str) -> bool:
    return name.startswith("_") and not name.startswith("__")
