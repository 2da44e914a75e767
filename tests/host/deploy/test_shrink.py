import ast
import os
import subprocess
import sys
from textwrap import dedent

import mpy_cross
import pytest

from lineside_host.compiler.config import board_config, render
from lineside_host.deploy.image import build_image
from lineside_host.deploy.imports import Source, main_path, needed_sources
from lineside_host.deploy.shrink import shrink
from lineside_host.deploy.shrink.module import Module
from lineside_host.layout.reader import load
from tests.test_stack import CALL_BYTES, FILE_SYSTEM_BYTES, IMPORT_BYTES, ROOM_BYTES

CODES = """
    from lineside.compat import const
    LOW = const(-3)
    HIGH = const(LOW + 10)
    NAMED = const(9)
    SPARE_TEXT = ("never", "said")
    def _helper(): return 1
    def _only_for_spare(): return 2
    def spare(): return _only_for_spare()
    class Base:
        def __init__(self, first_value):
            self._hidden, self._inherited = first_value, 2
        def shown(self): return self._hidden
        def spare_method(self): return 0
        def typed(self): return "typed"
"""
USER = """
    from lineside import codes
    from lineside.codes import HIGH as TOP, Base, _helper
    from lineside.compat import const

    _TWICE = const(2 * codes.HIGH)
    _SHADOWED = const(5)
    size = 100

    class Child(Base):
        def __init__(self):
            super().__init__(1)
            self._own = 3
        def total(self): return self._own + self._inherited + self.shown()

    class Pair:
        def __init__(self, left_part, by_keyword=0):
            self._left, self._peeked = left_part, by_keyword
        def _sum(self, other): return self._left + other._peeked

        def both(self): return self._sum(self)

    def scopes(size=size, a=1, *rest, scale=lambda size: size * 2):
        def inner(size): return size + a
        return [inner(size) + b for b in (size, a)], scale(size), rest

    def shadow(_SHADOWED): return _SHADOWED
    def optional(through_options=0): return through_options

    def results():
        yield codes.LOW**2, -codes.LOW, TOP.bit_length(), _TWICE, _helper()
        yield Child().total(), Pair(4, by_keyword=5).both(), scopes(), scopes(1, 2, 3)
        yield shadow(6), _SHADOWED, getattr(codes, "NAMED"), optional(**{"through_options": 4})
        yield [getattr(Child(), verb)() for verb in "typed shown".split()]

    def fail():
        '''Several
        lines.'''
        value: int = (
            1
        )
        if value == 0:
            pass

        elif value:
            # A comment.
            return 1 // (value - 1)
"""
MAIN = """
    import traceback
    from lineside import user
    print(list(user.results()))
    try:
        user.fail()
    except ZeroDivisionError as error:
        print([(frame.lineno, frame.name) for frame in traceback.extract_tb(error.__traceback__)])
"""
FILES = {
    "main.py": dedent(MAIN),
    "lineside/__init__.py": "",
    "lineside/compat.py": "def const(value): return value",
    "lineside/codes.py": dedent(CODES),
    "lineside/user.py": dedent(USER),
}


def shrunk(files):
    return shrink(tuple(Source(*each) for each in files.items()), frozenset({"main.py"}))


def output(files, folder):
    for path, text in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(text)
    command = [sys.executable, "-S", os.fspath(folder / "main.py")]
    return subprocess.run(command, stdout=subprocess.PIPE, check=True, text=True).stdout


def test_an_awkward_program_does_the_same_and_fails_on_the_same_line(tmp_path):
    assert output(shrunk(FILES), tmp_path / "after") == output(FILES, tmp_path / "before")


@pytest.mark.parametrize(
    "name",
    ["HIGH", "LOW", "_TWICE", "SPARE_TEXT", "spare", "first_value", "_hidden", "_sum"],
)
def test_what_a_board_does_not_need_is_gone(name):
    files = shrunk(FILES)
    assert name in CODES + USER
    assert name not in files["lineside/codes.py"] + files["lineside/user.py"]


def test_a_branch_that_is_ruled_out_goes_with_all_that_only_it_uses():
    text = "def vote(): pass\ndef make(config):\n  if config.ONE:\n    return 1\n  return vote()\n"
    main = Source("main.py", "from lineside.a import make\nmake(0)")
    for taken in (True, False):
        files = shrink((main, Source("lineside/a.py", text, ((3, taken),))), frozenset({"main.py"}))
        assert ("vote" in files["lineside/a.py"]) != taken


def test_a_library_keeps_its_public_names_and_parameters():
    files = shrunk({"main.py": "", "lineside/crc.py": "def unused(buffer): return buffer"})
    assert "def unused(buffer)" in files["lineside/crc.py"]


def test_an_import_that_is_there_for_its_own_sake_stays():
    files = shrunk({"main.py": "", "lineside/a.py": "from lineside import b", "lineside/b.py": ""})
    assert "import b" in files["lineside/a.py"]


def test_the_firmware_puts_together_no_name_of_its_own_for_getattr():
    """The build could not see that such a name is used."""
    root = main_path("supervisor").parents[2]
    built = [
        ast.unparse(node.args[1])
        for path in [*root.glob("boards/**/*.py"), *root.glob("lib/**/*.py")]
        if "getattr(" in (text := path.read_text("utf-8"))
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "getattr"
        if not isinstance(node.args[1], ast.Name | ast.Constant)
    ]
    assert built == ["'GPIO%d' % number"]  # CircuitPython's pins


def test_writing_the_modules_out_again_adds_no_bytecode(tmp_path):
    """Mere brackets can make MicroPython allocate."""
    root = main_path("supervisor").parents[2]
    paths = sorted([*root.glob("boards/**/*.py"), *root.glob("lib/**/*.py")])
    texts = [path.read_text("utf-8") for path in paths]
    again = [Module.parse(Source("a.py", text), False).text() for text in texts]

    def bytecode(texts):
        (tmp_path / "all.py").write_text("\n".join(texts), "utf-8")
        assert mpy_cross.run("-O3", "all.py", cwd=tmp_path).wait() == 0  # with no line numbers
        return (tmp_path / "all.mpy").read_bytes()

    plain = [index for index, text in enumerate(texts) if "@micropython." not in text]
    # Without `const`, so that one module's constants are not folded into the next.
    before, after = ([each[i].replace("const(", "int(") for i in plain] for each in (texts, again))
    for part in range(3):  # mpy-cross has too little heap for them all at once
        assert len(bytecode(after[part::3])) <= len(bytecode(before[part::3]))


def test_imports_nest_no_deeper_in_a_build_than_a_picos_stack_allows():
    """tests/test_stack.py checks the source, but a build has fewer imports, so another order."""
    config = board_config(load("club"), "supervisor") | {"FIRMWARE": "circuitpython"}
    files, loaded = build_image(render(config)).files, set()

    def depth(path):
        if path in loaded or path not in files:
            return 0
        loaded.add(path)
        names = []
        for node in ast.parse(files[path]).body:
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        return 1 + max((depth(f"lib/{name.replace('.', '/')}.py") for name in names), default=0)

    nested = depth("code.py") - 1
    assert 0 < CALL_BYTES + nested * IMPORT_BYTES + FILE_SYSTEM_BYTES <= ROOM_BYTES


def test_a_supervisor_holds_nothing_of_the_parts_that_its_layout_lacks():
    paths = " ".join(needed_sources(board_config(load("club"), "supervisor")))
    assert "interlocking" in paths
    assert not [word for word in ("voter", "handover", "wifi", "circuitpython") if word in paths]
