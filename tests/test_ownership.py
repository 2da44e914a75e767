"""Each piece of the supervisor's state is changed only by the file that defines it."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[1]
FILES = [*(ROOT / "boards/supervisor").rglob("*.py"), *(ROOT / "lib/lineside/link").glob("*.py")]


def foreign_writes(source):
    """The attributes that are assigned on another object, and that no class here has."""
    own, others = set(), set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute | ast.Subscript) and isinstance(node.ctx, ast.Store):
            # Filling a buffer whole, as in `copy.memory[:] = ...`, is how it is copied.
            by_item = isinstance(node, ast.Subscript) and not isinstance(node.slice, ast.Slice)
            target = node.value if by_item else node
            if isinstance(target, ast.Attribute):
                (own if ast.unparse(target.value) == "self" else others).add(target.attr)
    return others - own


def test_a_write_to_another_files_field_is_noticed():
    assert foreign_writes("train.reach_mm = 0\nbox.covered[1] = 1") == {"reach_mm", "covered"}


def test_no_file_assigns_the_fields_of_another():
    writes = {path.name: foreign_writes(path.read_text("utf-8")) for path in FILES}
    assert {name: fields for name, fields in writes.items() if fields} == {}


def test_only_the_board_knows_of_radios_and_frames():
    below_the_seam = ("lineside.link.api", "lineside.link.order")
    for path in (ROOT / "boards/supervisor").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("lineside.link"):
                assert node.module in below_the_seam or path.name == "board.py", path
