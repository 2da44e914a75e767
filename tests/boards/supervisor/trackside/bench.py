"""The passing loop with other drives and accessories, and ways to look at them."""

from contextlib import contextmanager

from tests.railway.runs import edited, railway

NORTH, SOUTH = 'coils = ["GP6", "GP7"]', 'coils = ["GP8", "GP9"]'
PIN_SERVO = 'servo = "GP6", angles = [70, 110]'
CHIP_SERVO = 'servo = "0x40:3", angles = [120, 75]'
CIRCUITPYTHON = ('[supervisor]\nboard = "pico"', '[supervisor]\nfirmware = "circuitpython"')


def loop(north=NORTH, south=SOUTH, *changes, signals=""):
    tables = ("[stations]", f"[signals]\n{signals}\n[stations]")
    return edited("passing-loop", (NORTH, north), (SOUTH, south), tables, *changes)


def supervisor(sim):
    return sim.boards["supervisor"]


def chip(sim, address=0x40):
    pins = sim.layout.supervisor.pins
    return supervisor(sim).i2c(pins["i2c_sda"], pins["i2c_scl"]).chips[address]


def position(sim, name):
    """As the supervisor has it."""
    turnouts = sim.ask("status")["status"]["turnouts"]
    return next(turnout["position"] for turnout in turnouts if turnout["name"] == name)


def boot(sim):
    assert sim.run_until(lambda: supervisor(sim).running, 10)
    sim.run(0.3)


@contextmanager
def idle(layout, **options):
    with railway(layout, press_start=False, **options) as sim:
        boot(sim)
        yield sim
