from itertools import combinations

import pytest

from lineside.signalling.dispatcher import NOWHERE, Dispatcher
from lineside.signalling.interlocking import Interlocking
from lineside_host.compiler.plan import plan_of
from lineside_host.layout.reader import load, parse
from lineside_host.proof.moves import Mover
from lineside_host.proof.search import InterlockedSearch
from lineside_host.proof.verdict import judge
from tests.support.random_layouts import oval, random_layout


@pytest.mark.parametrize("text", [oval(2, 3), *map(random_layout, (2, 6, 7, 8, 10, 13))], ids=len)
def test_every_smaller_set_of_trains_passes_the_whole_proof(text):
    layout = parse(text)
    assert judge(layout).verdict == "proved"
    plan = plan_of(layout)
    for count in range(1, len(layout.trains)):
        for trains in combinations(range(len(layout.trains)), count):
            mover = Mover(plan, Interlocking(plan.track))
            search = InterlockedSearch(plan, trains, plan.dispatcher(), mover)
            assert search.run(10_000) is None and search.complete and search.starts


def test_a_dispatcher_that_fails_only_with_a_train_withdrawn_is_found_out(monkeypatch):
    permitted = Dispatcher.permitted
    monkeypatch.setattr(
        Dispatcher,
        "permitted",
        lambda self, *how: 0 if self.berths.count(NOWHERE) == 1 else permitted(self, *how),
    )
    verdict = judge(load("club"))
    assert verdict.verdict == "proved" and "withdrawn" in verdict.warnings[-1]
