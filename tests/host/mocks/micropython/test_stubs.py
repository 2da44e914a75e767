"""The mocks have every name in the Pico W's published stubs, and take every call that they list."""

import ast
import inspect
import os
import sys
from pathlib import Path

import pytest

from lineside_host.mocks.common import LeftOut
from lineside_host.mocks.micropython import modules

STUBS = Path(sys.prefix, "micropython-stubs")
MODULES = "machine micropython time gc random framebuf neopixel select _onewire"

# A Pico has these, and the mocks refuse them with an error that says so.
LEFT_OUT = {
    "machine": "I2CTarget I2S USBDevice bootloader mem_backup",
    "micropython": "asm_thumb asm_xtensa kbd_intr mem_info qstr_info stack_use",
}

# The stubs merge in the documentation of every port. An rp2 has none of these.
OTHER_PORTS = {
    "machine": "ADCBlock ADCWiPy SDCard ATTN_0DB IDLE SLEEP DEEPSLEEP HARD_RESET DEEPSLEEP_RESET "
    "SOFT_RESET WLAN_WAKE PIN_WAKE RTC_WAKE ID_T",
    "machine.ADC": "VREF CORE_VREF CORE_VBAT ATTN_0DB ATTN_2_5DB ATTN_6DB ATTN_11DB WIDTH_9BIT "
    "WIDTH_10BIT WIDTH_11BIT WIDTH_12BIT WIDTH_13BIT width read atten",
    "machine.Pin": "ALT_OPEN_DRAIN ANALOG DRIVE_0 DRIVE_1 DRIVE_2 IRQ_LOW_LEVEL IRQ_HIGH_LEVEL "
    "PULL_HOLD mode pull drive",
    "machine.RTC": "ALARM0 init alarm memory",
    "machine.SPI": "CONTROLLER",
    "machine.UART": "IRQ_RX IDLE",
}
OTHER_PORTS_ARGUMENTS = {
    "machine.ADC.__init__": "sample_ns atten",
    "machine.Pin.init": "drive",
    "machine.RTC.__init__": "id datetime",
    "machine.SPI.__init__": "pins",
    "machine.SPI.init": "pins sck mosi miso",
    "machine.UART.init": "pins",
}
# The stubs let these be named, and MicroPython takes them only by position.
BY_POSITION = "ADC. RTC. RingIO. poll. .ellipse .uniform .threshold item__"


@pytest.fixture(scope="module", autouse=True)
def stubs():
    if not STUBS.is_dir():
        missing = "the rp2 stubs are not installed; `make test` installs them"
        (pytest.fail if os.environ.get("LINESIDE_NO_SKIPS") else pytest.skip)(missing)


def declared(body):
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name, node
        elif isinstance(node, ast.AnnAssign):
            yield node.target.id, node


def refusal(path, stub, function, method):
    """Why the mock does not take the stub's shortest call or its longest, if it does not."""
    foreign = OTHER_PORTS_ARGUMENTS.get(path, "").split()
    by_position = [each.arg for each in stub.args.posonlyargs if each.arg not in foreign]
    either = [each.arg for each in stub.args.args if each.arg not in foreign]
    named = {each.arg: 0 for each in stub.args.kwonlyargs if each.arg not in foreign}
    needed = zip(stub.args.kwonlyargs, stub.args.kw_defaults, strict=True)
    needed = {each.arg: 0 for each, default in needed if default is None and each.arg in named}
    positional = by_position + either
    least = len(stub.args.posonlyargs + stub.args.args) - len(stub.args.defaults)
    calls = [(positional, named), (positional[:least], needed)]
    if path == "machine.UART.__init__":  # Only other ports have a default bus.
        calls.pop()
    if not any(part in path for part in BY_POSITION.split()):
        first = max(len(by_position), method)
        calls.append((positional[:first], named | dict.fromkeys(positional[first:], 0)))
    for arguments, options in [] if stub.args.vararg else calls:
        try:
            inspect.signature(function).bind(*arguments, **options)
        except TypeError as error:
            return f"{path}: {error}"
    return None


def differences(path, body, mock):
    for name, node in declared(body):
        if name[0] == "_" and not name.endswith("__"):
            continue
        if name in OTHER_PORTS.get(path, "").split():
            if hasattr(mock, name):
                yield f"{path}.{name} is not on an rp2"
        elif not hasattr(mock, name):
            yield f"{path}.{name} is missing"
        elif isinstance(value := getattr(mock, name), LeftOut):
            if name not in LEFT_OUT.get(path, "").split():
                yield f"{path}.{name} is left out, and not listed"
        elif isinstance(node, ast.ClassDef):
            members = [each for each in node.body if name not in ("board", "cpu") or is_free(each)]
            yield from differences(f"{path}.{name}", members, value)
        elif isinstance(node, ast.FunctionDef):
            if why := refusal(f"{path}.{name}", node, value, inspect.isclass(mock)):
                yield why
        elif isinstance(getattr(node.value, "value", None), int) and value != node.value.value:
            yield f"{path}.{name} is {value}, not {node.value.value}"


def is_free(pin):
    """The mocks keep firmware off the pins of a Pico W's Wi-Fi chip."""
    taken = ("GPIO23", "GPIO24", "GPIO25", "GPIO29")
    return isinstance(pin, ast.AnnAssign) and pin.target.id not in taken


@pytest.mark.parametrize("name", MODULES.split())
def test_a_module_has_the_stubs_names_constants_and_signatures(make_board, name):
    body = ast.parse((STUBS / f"{name}.pyi").read_text("utf-8")).body
    board = make_board(BOARD="pico_w")
    mock = board.import_module(name)
    if name == "neopixel":  # Its stubs list an instance's attributes too.
        made = mock.NeoPixel(board.import_module("machine").Pin(0), 1)
        vars(mock)["NeoPixel"] = type("NeoPixel", (mock.NeoPixel,), vars(made))
    assert len(list(declared(body))) > 0
    assert sorted(set(differences(name, body, mock))) == []


def test_every_module_in_the_stubs_imports_or_says_that_it_is_left_out(make_board):
    board = make_board(BOARD="pico_w")
    names = {path.name.removesuffix(".pyi") for path in STUBS.iterdir() if "-" not in path.name}
    names -= {"stdlib", "stubs", "_mpy_shed", "__builtins__", "_boot", "_boot_fat", "uzlib"}
    refused = set()
    for name in sorted(name for name in names if "." not in name):
        try:
            board.import_module(name)
        except ImportError as error:
            assert "mocks leave out" in str(error)
            refused.add(name)
    assert refused >= modules.LEFT_OUT - {"ssl"}


@pytest.mark.parametrize("module", LEFT_OUT)
def test_what_is_left_out_says_so(board, module):
    for name in LEFT_OUT[module].split():
        with pytest.raises(NotImplementedError, match=f"mocks leave out {module}.{name}"):
            getattr(board.import_module(module), name)()


# The stubs of these are CPython's, so the names are those that a Pico with MicroPython 1.25 lists.
@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("collections", "OrderedDict deque namedtuple"),
        ("re", "compile match search sub"),
        ("struct", "calcsize pack pack_into unpack unpack_from"),
        (
            "os",
            "VfsFat VfsLfs2 chdir dupterm dupterm_notify getcwd ilistdir listdir mkdir mount "
            "remove rename rmdir sep stat statvfs sync umount uname unlink urandom",
        ),
        (
            "sys",
            "argv byteorder exit implementation maxsize modules path platform print_exception "
            "ps1 ps2 stderr stdin stdout version version_info",
        ),
    ],
)
def test_a_standard_module_has_a_picos_names_and_no_others(board, module, names):
    found = [name for name in dir(board.import_module(module)) if name[0] != "_"]
    assert found == names.split()
