"""Every module that a MicroPython board has, and where each comes from."""

from typing import Any

from lineside_host.mocks import common
from lineside_host.mocks.hardware import Hardware
from lineside_host.mocks.micropython import system
from lineside_host.mocks.micropython.console import Stdio, TextStdio
from lineside_host.mocks.micropython.files import FileSystem, os_module
from lineside_host.mocks.micropython.machine import machine_module, onewire_module
from lineside_host.mocks.micropython.network import network_modules
from lineside_host.mocks.micropython.time import time_module


def micropython_modules(hardware: Hardware) -> dict[str, Any]:
    """The modules that belong to one boot."""
    text = TextStdio(Stdio(hardware))
    files = FileSystem(hardware)
    shared = common.common_modules(hardware, text.buffer.write)
    builtins = shared["builtins"]
    vars(builtins).update(open=files.open, input=text.input, const=system.const)
    machine = machine_module(hardware)
    modules = {
        "_onewire": onewire_module(hardware, machine),
        "builtins": builtins,
        "gc": system.gc_module(),
        "machine": machine,
        "micropython": system.micropython_module(hardware),
        "os": os_module(files, shared["os"].urandom, system.uname(hardware)),
        "select": system.select_module(hardware),
        "sys": system.sys_module(hardware, text),
        "time": time_module(hardware),
    }
    modules["utime"] = modules["time"]
    return modules | (network_modules(hardware) if hardware.chip.wifi else {})
