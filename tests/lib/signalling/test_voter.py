import random

import pytest

from lineside.signalling import codes, rules
from lineside.signalling.interlocking import Interlocking
from lineside.signalling.voter import AGREED, DISAGREED, SILENT, VotedInterlocking, Voter
from lineside_host.layout.reader import load
from lineside_host.tools.interlock.bench import track_of


@pytest.fixture(scope="module")
def track():
    return track_of(load("club"))


@pytest.fixture
def voted(track):
    """In service, with route 0 set."""
    voted = VotedInterlocking(track)
    voted.apply(codes.START)
    voted.apply(codes.INITIALISED)
    voted.apply(codes.REQUEST, 0)
    for turnout, position in enumerate(bytes(voted.wanted)):
        voted.apply(codes.DETECT, turnout, position)
    assert codes.PROCEED in voted.aspects
    return voted


def random_input(rng, track, plain):
    turnout = rng.randrange(len(track.turnouts))
    return rng.choice(
        [
            *[(codes.REQUEST, rng.randrange(len(track.routes)), 0)] * 3,
            *[(codes.DETECT, turnout, plain.wanted[turnout])] * 3,
            *[(codes.TICK, 0, 0)] * 3,
            (codes.CANCEL, rng.randrange(len(track.routes)), 0),
            (rng.choice([codes.OCCUPY, *[codes.CLEAR] * 9]), rng.randrange(track.piece_count), 0),
            (rng.choice([codes.START, codes.RELEASE]), 0, 0),
            (codes.HAZARD_CLEARED, 0, 0),
        ]
    )


@pytest.mark.parametrize(
    ("words", "winner", "standing"),
    [
        ([b"a", b"a", b"a"], b"a", [AGREED, AGREED, AGREED]),
        ([b"x", b"a", b"a"], b"a", [DISAGREED, AGREED, AGREED]),
        ([b"a", None, b"a"], b"a", [AGREED, SILENT, AGREED]),
        ([None, None, b"a"], None, [SILENT, SILENT, DISAGREED]),
        # A vote bit by bit would pass 0b111, which no replica gave.
        ([b"\x03", b"\x05", b"\x06"], None, [DISAGREED] * 3),
    ],
)
def test_voter_passes_only_a_whole_word_that_two_gave(words, winner, standing):
    voter = Voter()
    voter.begin()
    for replica, word in enumerate(words):
        if word:
            voter.offer(replica, voter.number, 0, word)
    found = voter.decide()
    assert (words[found] if found >= 0 else None) == winner
    assert list(voter.standing) == standing


def test_an_output_for_another_input_or_with_another_answer_makes_no_majority():
    voter = Voter()
    voter.begin()
    voter.offer(0, voter.number, 0, b"a")
    voter.offer(1, voter.number - 1, 0, b"a")
    voter.offer(2, voter.number, 1, b"a")
    assert voter.decide() == -1


@pytest.mark.parametrize("seed", range(4))
def test_any_upset_of_one_replica_at_a_time_changes_no_output(track, seed):
    rng = random.Random(seed)
    plain, voted = Interlocking(track), VotedInterlocking(track)
    news, opened = set(), 0
    for each in (plain, voted):
        each.apply(codes.START)
        each.apply(codes.INITIALISED)
    for _ in range(1000):
        memory = rng.choice(voted.replicas).memory
        if rng.random() < 0.3:
            memory[rng.randrange(len(memory))] ^= 1 << rng.randrange(8)
        elif rng.random() < 0.1:
            memory[:] = rng.randbytes(len(memory))
        given = random_input(rng, track, plain)
        assert voted.apply(*given) == plain.apply(*given)
        assert all(each.memory == plain.memory for each in (voted, *voted.replicas))
        news.update(text.split(" ", 2)[2] for text in iter(voted.take_news, None))
        opened += any(plain.aspects)
    assert news == {"disagreed and was outvoted", "gave no answer", "is back in step"}
    assert opened > 100


def test_the_replica_at_fault_is_reported(voted):
    voted.replicas[1].occupied[3] = 1
    voted.apply(codes.TICK)
    voted.apply(codes.TICK)
    assert list(iter(voted.take_news, None)) == [
        "replica 2 disagreed and was outvoted",
        "replica 2 is back in step",
    ]


def test_two_different_upsets_stop_everything_until_cleared_and_released(voted):
    voted.replicas[0].marks[0] = 1
    voted.replicas[1].marks[1] = 1
    assert voted.apply(codes.TICK) == codes.OK
    assert (voted.state(), voted.hazard[0]) == (rules.UNSAFE, codes.NO_MAJORITY)
    assert not any(voted.aspects)
    assert not any(voted.marks)
    voted.apply(codes.HAZARD_CLEARED)
    voted.apply(codes.RELEASE)
    assert codes.PROCEED in voted.aspects


def test_with_no_majority_a_train_is_still_recorded_but_nothing_is_granted(voted):
    for given, answer in [
        ((codes.OCCUPY, 5), codes.OK),
        ((codes.HAZARD_CLEARED,), codes.NOT_READY),
    ]:
        voted.replicas[0].marks[0] = 1
        voted.replicas[1].marks[1] = 1
        assert voted.apply(*given) == answer
    assert voted.occupied[5]
    assert voted.state() == rules.UNSAFE
