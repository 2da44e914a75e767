"""Watches for integers outside MicroPython's 31 bits, which on a board would be allocated."""

import ast
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from lineside_host.mocks.importer import Importer

_LIMIT = 1 << 30
_CHECK = "_check_integer"


@contextmanager
def watch_integers() -> Iterator[dict[str, int]]:
    """Check each result of arithmetic, or of a call, on boards that boot inside the block.

    Yields the values out of range by "file:line". It works on the CPython runtime, which it
    slows several times.
    """
    found: dict[str, int] = {}

    def check(value: Any, place: str) -> Any:
        if type(value) is int and not -_LIMIT <= value < _LIMIT:
            found[place] = value
        return value

    previous, Importer.instrument = Importer.instrument, (_rewrite, {_CHECK: check})
    try:
        yield found
    finally:
        Importer.instrument = previous


def _rewrite(tree: ast.Module, filename: str) -> ast.Module:
    return ast.fix_missing_locations(_AddChecks(filename).visit(tree))


class _AddChecks(ast.NodeTransformer):
    def __init__(self, filename: str) -> None:
        self._filename = filename

    def _checked(self, value: ast.expr, line: int) -> ast.expr:
        place = ast.Constant(f"{self._filename}:{line}")
        return ast.Call(ast.Name(_CHECK, ast.Load()), [value, place], [])

    def _visit_result(self, node: ast.expr) -> ast.expr:
        self.generic_visit(node)
        return ast.copy_location(self._checked(node, node.lineno), node)

    visit_BinOp = visit_Call = _visit_result

    def visit_AugAssign(self, node: ast.AugAssign) -> list[ast.stmt]:
        target = ast.parse(ast.unparse(node.target), mode="eval").body
        self.generic_visit(node)
        if any(isinstance(part, ast.Call) for part in ast.walk(target)):
            return [node]  # Reading it back would make the call twice.
        return [node, ast.copy_location(ast.Expr(self._checked(target, node.lineno)), node)]
