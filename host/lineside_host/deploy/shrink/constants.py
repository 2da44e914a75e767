"""Puts the value of each `NAME = const(...)` wherever it is read.

MicroPython does that only within one module. From any other, the name takes room and a look-up.
"""

import ast
from collections import Counter

from lineside_host.deploy.shrink.module import Module, bindings


def fold_constants(modules: list[Module]) -> None:
    by_name = {module.name: module for module in modules}
    values: dict[str, dict[str, int]] = {}
    for module in modules:
        _fold(module, by_name, values)


def _fold(module: Module, modules: dict[str, Module], values: dict[str, dict[str, int]]) -> None:
    """Folds what this module imports first. `values` has each module's own constants."""
    if module.name in values:
        return
    own = values[module.name] = {}
    if module.untouched:
        return
    nodes = list(ast.walk(module.tree))
    # A name that is bound twice may mean something else where it is read.
    times_bound = Counter(bindings(nodes))
    known: dict[str, int] = {}  # by "NAME" or "module.NAME", as this module spells it

    def constants_of(name: str) -> dict[str, int]:
        if name in modules:
            _fold(modules[name], modules, values)
        return values.get(name, {})

    for node in nodes:
        for alias in node.names if isinstance(node, ast.ImportFrom) else ():
            assert isinstance(node, ast.ImportFrom)
            origin, local = module.origin(node), alias.asname or alias.name
            if times_bound[local] == 1:
                if alias.name in constants_of(origin):
                    known[local] = values[origin][alias.name]
                inside = constants_of(f"{origin}.{alias.name}")
                known |= {f"{local}.{name}": value for name, value in inside.items()}

    folder = _Folder(known)
    for statement in module.tree.body:
        match statement:
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"), [expression])):
                value = _number(folder.visit(expression))
                if value is not None and times_bound[name] == 1:
                    own[name] = known[name] = value
                    statement.value = _literal(value)
    folder.visit(module.tree)


class _Folder(ast.NodeTransformer):
    def __init__(self, known: dict[str, int]) -> None:
        self._known = known

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._folded(node, node.id)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.value, ast.Name):
            return self._folded(node, f"{node.value.id}.{node.attr}")
        return node

    def _folded(self, node: ast.Name | ast.Attribute, spelling: str) -> ast.AST:
        if spelling in self._known and isinstance(node.ctx, ast.Load):
            return _literal(self._known[spelling])
        return node


def _number(expression: ast.expr) -> int | None:
    if any(isinstance(node, ast.Name) for node in ast.walk(expression)):
        return None
    value = eval(ast.unparse(expression), {"__builtins__": {}})
    return value if type(value) is int else None


def _literal(value: int) -> ast.expr:
    """As an operation, a minus sign gets the brackets that it needs."""
    return ast.UnaryOp(ast.USub(), ast.Constant(-value)) if value < 0 else ast.Constant(value)
