from dataclasses import replace

import pytest

from lineside_host.layout.reader import load
from lineside_host.sim.simulation import Simulation

SECONDS = 60
STARTS = {"passenger": ("climb", 1000), "goods": ("station", 800)}


def run(layout):
    """How far the trains got, and how often one lost its authority."""
    with Simulation(layout, starts=STARTS) as simulation:
        simulation.run(SECONDS - 20)
        before_mm = sum(train.distance_mm for train in simulation.trains.values())
        simulation.run(20)
        assert simulation.violations == []
        after_mm = sum(train.distance_mm for train in simulation.trains.values())
        return after_mm - before_mm, len(simulation.events("lease"))


def test_one_radio_stalls_trains_in_the_tunnel_and_two_keep_them_running():
    layout = load("tunnel")
    one_radio = replace(layout, radio=replace(layout.radio, sites=layout.radio.sites[:1]))
    last_run_mm, leases_lost = run(one_radio)
    assert (last_run_mm, leases_lost > 0) == (0, True)
    last_run_mm, leases_lost = run(layout)
    assert (last_run_mm > 2000, leases_lost) == (True, 0)


@pytest.mark.parametrize("policy", ["threshold", "location", "sma", "ema"])
def test_each_other_policy_hands_a_train_to_the_second_radio(policy):
    layout = load("tunnel")
    layout = replace(layout, radio=replace(layout.radio, handover=policy))
    with Simulation(layout, starts=STARTS) as simulation:
        passenger = simulation.trains["passenger"]
        assert simulation.run_until(lambda: passenger.head[0] == "tunnel", 30, 0.5)
        assert simulation.run_until(lambda: passenger.head[1] > 1700, 15, 0.5)
        assert simulation.ask("status")["status"]["trains"][0]["radio"] == 1
        assert simulation.violations == simulation.events("lease") == []
