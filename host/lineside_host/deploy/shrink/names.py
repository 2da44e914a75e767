"""Gives parameters and private names short ones, which every module uses again.

A board stores each distinct name once and for good, and searches them all at every import.
"""

import ast
import itertools
import string
from collections.abc import Iterator, Sequence

from lineside_host.deploy.shrink.module import Module, bindings, is_private, words_in_strings


def shorten_names(modules: list[Module]) -> None:
    nodes = {module.name: list(ast.walk(module.tree)) for module in modules}
    everything = [node for each in nodes.values() for node in each]
    keywords = {node.arg for node in everything if isinstance(node, ast.keyword) and node.arg}
    keywords |= words_in_strings(
        [key for d in everything if isinstance(d, ast.Dict) for key in d.keys if key]
    )
    kept = words_in_strings(everything) | keywords | set(_shared(everything))
    for module in modules:
        if module.untouched:
            kept |= set(_names(nodes[module.name]))
    for module in modules:
        if module.untouched:
            continue
        _shorten_private(nodes[module.name], kept)
        for function in _outer_functions(module.tree):
            if is_private(function.name) or not module.is_library:
                _shorten_parameters(function, keywords)


def _shared(nodes: list[ast.AST]) -> Iterator[str]:
    """The names by which one module may reach into another, even if they look private."""
    for node in nodes:
        match node:
            case ast.Attribute(value=ast.Name("self")):
                pass
            case ast.Attribute(attr=name):
                yield name
            case ast.alias(name, asname):
                yield from (name, asname or name)
            case ast.ClassDef(bases=[_, *_]):
                yield from _names([*ast.walk(node)])
            case ast.Global(names) | ast.Nonlocal(names):
                yield from names
            case ast.ClassDef(name) | ast.ExceptHandler(name=str(name)):
                yield name


def _shorten_private(nodes: list[ast.AST], kept: set[str]) -> None:
    names = dict.fromkeys(_names(nodes))
    private = [name for name in names if is_private(name) and name not in kept]
    _rename(nodes, dict(zip(private, _short_names("_", kept | names.keys()), strict=False)))


def _shorten_parameters(function: ast.FunctionDef, keywords: set[str]) -> None:
    """Defaults and decorators are left alone, since they belong to the scope outside."""
    inside = [node for statement in function.body for node in ast.walk(statement)]
    variables = [node for node in inside if isinstance(node, ast.Name | ast.arg)]
    if any(isinstance(node, ast.ClassDef) for node in inside):
        return
    kept = {
        "self",
        *keywords,
        *bindings(n for n in inside if not isinstance(n, ast.Name | ast.arg)),
    }
    parameters = function.args.posonlyargs + function.args.args
    old = [each.arg for each in parameters if each.arg not in kept]
    variables += [node for node in ast.iter_child_nodes(function.args) if isinstance(node, ast.arg)]
    taken = kept | set(_names(variables))
    _rename(variables, dict(zip(old, _short_names("", taken), strict=False)))


def _outer_functions(scope: ast.Module | ast.ClassDef) -> Iterator[ast.FunctionDef]:
    for statement in scope.body:
        if isinstance(statement, ast.FunctionDef):
            yield statement
        elif isinstance(statement, ast.ClassDef):
            yield from _outer_functions(statement)


_NAME_FIELDS = {ast.Name: "id", ast.Attribute: "attr", ast.arg: "arg", ast.FunctionDef: "name"}


def _names(nodes: Sequence[ast.AST]) -> Iterator[str]:
    for node in nodes:
        if field := _NAME_FIELDS.get(type(node)):
            yield getattr(node, field)


def _rename(nodes: Sequence[ast.AST], new: dict[str, str]) -> None:
    for node in nodes:
        if (field := _NAME_FIELDS.get(type(node))) and getattr(node, field) in new:
            setattr(node, field, new[getattr(node, field)])


def _short_names(prefix: str, taken: set[str]) -> Iterator[str]:
    for number in itertools.count():
        for letter in string.ascii_lowercase:
            if (name := f"{prefix}{letter}{number or ''}") not in taken:
                yield name
