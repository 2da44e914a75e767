"""Installed from a wheel, away from the checkout, the command has all that it needs."""

import json
import os
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Runs Python with the unpacked wheel and its dependencies, but not the checkout."""
    home = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", str(home)]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(home.glob("*.whl"))) as wheel:
        wheel.extractall(home / "site")
    path = os.pathsep.join([str(home / "site"), sysconfig.get_path("purelib")])

    def python(code, *arguments):
        command = [sys.executable, "-S", "-c", code, *arguments]
        environment = os.environ | {"PYTHONPATH": path}
        done = subprocess.run(command, cwd=home, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return home, python


def test_check_sim_build_and_the_panel_work_from_the_wheel(installed):
    home, python = installed
    main = "from lineside_host.cli.app import main; main()"
    assert python("import boards; print(boards.__file__)").startswith(str(home))
    assert json.loads(python(main, "check", "club", "--json"))["verdict"] == "proved"
    python(main, "sim", "passing-loop", "--minutes", "0.3", "--report", "run.html")
    assert "Passing loop" in (home / "run.html").read_text("utf-8")
    python(main, "build", "passing-loop", "--out", "out")
    assert (home / "out" / "supervisor" / "main.py").exists()
    panel = """
from urllib.request import ProxyHandler, build_opener
from lineside_host.layout.reader import load
from lineside_host.pages.panel.server import serve_in_background
import socket
with socket.create_server(("127.0.0.1", 0)) as station:
    url = f"tcp://127.0.0.1:{station.getsockname()[1]}"
    with serve_in_background(load("club"), url) as address:
        print(ascii(build_opener(ProxyHandler({})).open(address).read().decode()))
"""
    assert "Club oval" in python(panel)


def test_help_loads_no_heavy_library(installed):
    loaded = installed[1]("import sys, lineside_host.cli.app; print(*sys.modules)").split()
    assert not {"numpy", "amqtt", "paho", "greenlet", "mpremote", "prompt_toolkit"} & set(loaded)
