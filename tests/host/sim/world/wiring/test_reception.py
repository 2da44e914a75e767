from collections import Counter
from itertools import groupby
from random import Random

import pytest

from lineside_host.layout.model import Site
from lineside_host.sim.world.wiring.reception import Reach, Reception
from tests.host.sim.world.yard import Yard


def reception_of(yard):
    return Reception(yard.trains["black"], yard.scheduler, Random(1), Counter())


def losses(yard, reception):
    lost = []
    for _ in range(20_000):
        yard.run(0.01)
        lost.append(reception.loses_packet(None))
    return lost


def test_one_packet_in_a_hundred_is_always_lost():
    yard = Yard()
    assert sum(losses(yard, reception_of(yard))) == pytest.approx(200, abs=45)


def test_injected_loss_comes_in_bursts():
    yard = Yard()
    reception = reception_of(yard)
    reception.burst_losses.append(0.3)
    lost = losses(yard, reception)
    assert sum(lost) / len(lost) == pytest.approx(0.31, abs=0.04)
    assert max(len(list(run)) for is_lost, run in groupby(lost) if is_lost) > 30


def test_a_corrupted_payload_keeps_its_length():
    reception = reception_of(Yard())
    assert reception.received(bytes(32)) == bytes(32)
    reception.corruptions.append(1)
    assert all(any(got := reception.received(bytes(32))) and len(got) == 32 for _ in range(50))


@pytest.mark.parametrize(("range_mm", "loss"), [(None, 0), (1600, 0), (1363, 0.5), (1227, 1)])
def test_a_site_fades_near_the_end_of_its_range_along_the_track(range_mm, loss):
    yard = Yard()  # black is 888 + 239 + 100 = 1227 mm from the site
    reach = Reach(Site("mast", 0, 100, range_mm), yard.railway.track)
    assert reach.loss(yard.trains["black"]) == pytest.approx(loss, abs=0.01)
