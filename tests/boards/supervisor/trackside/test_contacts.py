import random
from types import SimpleNamespace

import pytest

from boards.supervisor.trackside.contacts import Contacts
from boards.supervisor.trackside.pinbanks import PinBanks
from lineside import ticks


@pytest.mark.parametrize("seed", range(10))
def test_blips_are_ignored_and_real_edges_are_timed_across_the_clock_wrap(seed):
    rng = random.Random(seed)
    blips = [(at, at + rng.randint(1, 20)) for at in range(100, 8000, 400)]
    passes = [(at + rng.randint(0, 30), at + 200) for at in range(200, 8000, 400)]
    now, start_ms, seen = 0, ticks.MASK - 4000, []
    pin = SimpleNamespace(get=lambda: int(not any(a <= now < b for a, b in blips + passes)))
    contacts = Contacts(
        PinBanks(SimpleNamespace(input=lambda _: pin), {}),
        lambda contact: contact.active and seen.append((contact.changed_ms, contact.window_ms)),
        start_ms,
    )
    contacts.add((0, 6), active_low=True, sensor=0)
    while now < 8100:
        now += rng.choice([8, 10, 10, 10, 12, 25])
        contacts.step(ticks.add(start_ms, now))
    assert len(seen) == len(passes)
    for (changed_ms, window_ms), (began, _) in zip(seen, passes, strict=True):
        assert abs(ticks.diff(changed_ms, start_ms) - began) <= window_ms / 2 + 1
