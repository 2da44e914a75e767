"""Short ways to set a whole railway going, and to look at it."""

from contextlib import contextmanager

from lineside_host.layout.reader import load, locate, parse
from lineside_host.sim.simulation import Simulation

# Each train stands just short of a sensor, so that finding them is quick.
QUICK = {"black": ("station", 520), "grey": ("passing", 330)}


def edited(name, *changes):
    """An example layout with each (old, new) text replaced."""
    text = locate(name).read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return parse(text)


def mode(sim):
    said = sim.events("mode")
    return said[-1].data["mode"] if said else "idle"


def problems(sim):
    return " | ".join(event.data["text"] for event in sim.events() if event.data.get("problem"))


def at_rest(sim):
    return all(train.speed_mm_s == 0 for train in sim.trains.values())


def distances(sim):
    return {name: train.distance_mm for name, train in sim.trains.items()}


def all_move(sim, within_s, by_mm=300):
    before = distances(sim)
    return sim.run_until(
        lambda: all(now > before[name] + by_mm for name, now in distances(sim).items()),
        within_s,
        0.2,
    )


def stays_still(sim, seconds):
    assert sim.run_until(lambda: at_rest(sim), 6)
    before = distances(sim)
    sim.run(seconds)
    return distances(sim) == before


def obey(sim, *lines):
    for line in lines:
        assert "ok" in (answer := sim.ask(line)), answer


def refusal(sim, line):
    return sim.ask(line)["error"]


def pieces(sim, train):
    return [piece for piece, _from_mm, _to_mm in sim.trains[train].on]


@contextmanager
def railway(layout="passing-loop", starts=QUICK, **options):
    """A simulation in which nothing may crash, and the referee must see nothing."""
    with Simulation(
        load(layout) if isinstance(layout, str) else layout, starts=starts, **options
    ) as sim:
        yield sim
        assert [board.crashes for board in sim.boards.values() if board.crashes] == []
        assert sim.violations == []


@contextmanager
def running(layout="passing-loop", starts=QUICK, local=False, **options):
    """The same, once every train has been found."""
    with railway(layout, starts, **options) as sim:
        if local:
            sim.run(1.5)
            obey(sim, "local on")
        assert sim.run_until(lambda: mode(sim) == "running", 90, 0.1), problems(sim)
        yield sim
