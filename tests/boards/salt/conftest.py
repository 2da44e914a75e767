"""The real firmware on the bench, with one embedded broker for all of the tests."""

from contextlib import ExitStack
from dataclasses import replace

import pytest

from lineside_host.deploy.salt import unit
from lineside_host.tools.mqtt.broker import embedded_broker
from lineside_host.tools.salt.bench.rig import Rig
from lineside_host.tools.salt.bench.scenarios import start_on_rollers

EXAMPLE = unit.load("salt")


@pytest.fixture(scope="module")
def broker():
    with embedded_broker() as address:
        yield address


@pytest.fixture
def make_rig(broker):
    """Makes rigs that are not yet powered. Each lists its console's events in `events`."""
    with ExitStack() as stack:

        def make(firmware="micropython", runtime="cpython", **settings):
            described = replace(EXAMPLE, firmware=firmware, settings=EXAMPLE.settings | settings)
            rig = stack.enter_context(Rig(described, broker, runtime=runtime))
            rig.events = []
            rig.board.console.listen(lambda said: "event" in said and rig.events.append(said))
            return rig

        yield make


@pytest.fixture
def rig(make_rig):
    """A failed train at rest on rollers, with the key on and `permit` kept alive."""
    rig = make_rig()
    rig.permit = start_on_rollers(rig)
    return rig


@pytest.fixture(params=["micropython", "circuitpython"])
def either_rig(request, make_rig):
    """As `rig`, on each firmware."""
    rig = make_rig(request.param)
    rig.permit = start_on_rollers(rig)
    return rig
