"""The import paths that the manual shows, on which users' programs depend."""

from importlib import import_module

import pytest

PUBLIC = {
    "lineside_host.layout.reader": ["load"],
    "lineside_host.sim.simulation": ["Simulation"],
    "lineside_host.mocks": ["NRF24L01", "PCF8574", "Air", "HostedBoard", "Scheduler"],
    "lineside_host.testing": ["make_board", "air"],
    "lineside_host.cli.app": ["main"],
}


@pytest.mark.parametrize("path", PUBLIC)
def test_a_public_module_has_its_names(path):
    module = import_module(path)
    assert [name for name in PUBLIC[path] if not hasattr(module, name)] == []
