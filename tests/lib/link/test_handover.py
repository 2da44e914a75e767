import random

import pytest

from lineside.link.handover import (
    LEVEL_CLEAN,
    LEVEL_LOST,
    LEVEL_PER_DB,
    POLICIES,
    level_from_retries,
    make_policy,
)


def choose(policy, levels_dbm, serving=0, distances_mm=(0, 0, 0)):
    return policy.choose(serving, [LEVEL_PER_DB * level for level in levels_dbm], distances_mm)


def test_threshold_leaves_only_a_weak_radio_and_only_for_a_stronger_one():
    policy = make_policy("threshold", -70, 3)
    assert choose(policy, [-70, -40, -50]) == 0
    assert choose(policy, [-71, -50, -40]) == 2
    assert choose(policy, [-80, -80, -90]) == 0


def test_hysteresis_waits_for_more_than_its_margin():
    policy = make_policy("hysteresis", 6, 3)
    assert choose(policy, [-60, -54, -90]) == 0
    assert choose(policy, [-60, -53, -90]) == 1


def test_location_takes_a_nearer_radio_once_within_reach_of_it():
    policy = make_policy("location", 500, 3)
    assert choose(policy, [-99, 0, 0], 0, [2000, 501, 900]) == 0
    assert choose(policy, [0, -99, 0], 0, [2000, 500, 900]) == 1
    assert choose(policy, [0, 0, 0], 1, [400, 300, 900]) == 1


def simple_mean(history, n):
    return sum(history[-n:]) / n


def exponential_mean(history, n):
    weight, mean = (n - 1) / (n + 1), history[0]
    for level in history[1:]:
        mean = weight * mean + (1 - weight) * level
    return mean


@pytest.mark.parametrize("n", [1, 2, 5, 14])
@pytest.mark.parametrize(("name", "mean"), [("sma", simple_mean), ("ema", exponential_mean)])
def test_averages_follow_their_formulas_and_wait_for_n_samples(name, mean, n):
    rng = random.Random(n)
    policy, history, serving = make_policy(name, n, 3), [], 0
    for sample in range(150):
        history.append([rng.randint(-100, -30) for _ in range(3)])
        chosen = choose(policy, history[-1], serving)
        if sample < n:
            assert chosen == serving
        else:
            means = [mean(column, n) for column in zip(*history, strict=True)]
            assert means[chosen] == pytest.approx(max(means), abs=0.01)
        serving = chosen


@pytest.mark.parametrize("name", POLICIES)
def test_by_default_every_policy_leaves_a_lost_radio_and_then_stays(name):
    policy, serving, choices = make_policy(name, None, 2), 0, []
    for _ in range(20):
        serving = policy.choose(serving, [LEVEL_LOST, level_from_retries(1)], [4000, 1000])
        choices.append(serving)
    assert choices == sorted(choices)
    assert choices[5] == 1


def test_more_retries_read_as_a_weaker_signal_but_never_as_a_lost_one():
    levels = [level_from_retries(retries) for retries in range(16)]
    assert levels == sorted(levels, reverse=True)
    assert LEVEL_CLEAN == levels[0] > levels[1] > levels[15] > LEVEL_LOST
