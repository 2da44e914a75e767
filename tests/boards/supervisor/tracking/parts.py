"""The supervisor's parts as they are just after a boot, with no board and no simulation."""

from functools import cache
from types import SimpleNamespace

from boards.supervisor.railway import Railway
from boards.supervisor.signalbox import SignalBox
from lineside.link.peer import Peer
from lineside.store import SLOTS
from lineside_host.compiler.config import board_config
from lineside_host.layout.reader import parse
from tests.railway.runs import edited
from tests.support.random_layouts import random_layout


def config_of(layout):
    return SimpleNamespace(**board_config(layout, "supervisor"))


@cache
def example(*changes, name="passing-loop"):
    return config_of(edited(name, *changes))


@cache
def drawn(seed):
    return config_of(parse(random_layout(seed, special=seed % 2 == 1)))


def boot(config=None, stored=None):
    """A railway, whose `said` lists its messages. `stored` gives the flash's values by slot."""
    config, said = config or example(), []
    links = [Peer(index, config, 1, lambda: 1) for index in range(len(config.TRAINS))]
    values = [(stored or {}).get(slot) for slot in range(SLOTS)]
    railway = Railway(config, SignalBox(config, said.append, 0), links, values, True)
    railway.said = said
    return railway


def texts(railway, kind):
    return [message["text"] for message in railway.said if message["event"] == kind]
