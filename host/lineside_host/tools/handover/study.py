"""Runs the firmware's handover policies over many random channels, and sums up each setting."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from lineside.link.handover import LEVEL_PER_DB, make_policy
from lineside_host.errors import BadInput
from lineside_host.tools.handover.channel import Channel, Floats, sinr
from lineside_host.tools.handover.delay import DelayModel
from lineside_host.tools.handover.scenario import SWEEPS, Scenario

MAX_DECISIONS = 200_000_000
MAX_RESULTS = 5_000_000

_Z_95 = 1.96


@dataclass(frozen=True)
class Row:
    """Means over the runs. Each `_ci95` is the 95 % confidence interval of a mean."""

    policy: str
    parameter: int
    unit: str
    handovers: float
    handovers_ci95: tuple[float, float]
    delay_ms: float
    delay_ms_ci95: tuple[float, float]
    overrun_m: float
    overrun_m_ci95: tuple[float, float]
    stopping_distance_m: float
    stopping_distance_m_ci95: tuple[float, float]
    stopped_in_time: float  # the share of runs at rest before the simulated time ended
    runs_without_order: int  # no handover, or no signal after it; these count to the end of time


def run_study(
    scenario: Scenario,
    settings: Sequence[tuple[str, int]],
    progress: Callable[[range], Iterable[int]] = iter,
) -> list[Row]:
    """Every setting meets the same channels, so that differences are the policies' own."""
    count = scenario.runs * len(settings)
    if count > MAX_RESULTS or count * scenario.samples > MAX_DECISIONS:
        raise BadInput(
            f"{count:,} runs of {scenario.samples:,} samples are past the limit of {MAX_RESULTS:,} "
            f"runs or {MAX_DECISIONS:,} samples in all; ask for fewer --runs or settings"
        )
    channel, delays = Channel(scenario), DelayModel(scenario)
    distances_mm = np.rint(1000 * channel.along_track_m).astype(int).tolist()
    outcomes = np.empty((len(settings), scenario.runs, 4))
    for run in progress(range(scenario.runs)):
        powers_dbm = channel.draw_dbm()
        levels = np.rint(LEVEL_PER_DB * powers_dbm).astype(int).tolist()
        for index, (name, parameter) in enumerate(settings):
            changes = _handovers(name, parameter, levels, distances_mm)
            outcomes[index, run] = len(changes), *_order(scenario, delays, powers_dbm, changes)
    return [
        _row(scenario, *pair, outcome) for pair, outcome in zip(settings, outcomes, strict=True)
    ]


def _handovers(
    name: str, parameter: int, levels: list[list[int]], distances_mm: list[list[int]]
) -> dict[int, int]:
    """The new access point at each sample where it changes, for a train that does not brake."""
    scale = 1000 if name == "location" else 1
    choose = make_policy(name, parameter * scale, len(levels[0])).choose
    serving = distances_mm[0].index(min(distances_mm[0]))
    changes = {}
    for sample, level in enumerate(levels):
        chosen = choose(serving, level, distances_mm[sample])
        if chosen != serving:
            changes[sample] = serving = chosen
    return changes


def _order(
    scenario: Scenario, delays: DelayModel, powers_dbm: Floats, changes: dict[int, int]
) -> tuple[float, float, bool]:
    """The brake order's delay in ms, when it arrives in s, and whether it does.

    It is sent at the first handover, and waits for as long as the signal is too weak.
    """
    last = len(powers_dbm) - 1
    sent = sample = next(iter(changes), last)
    serving = changes.get(sent, int(powers_dbm[last].argmax()))
    while sample < last and powers_dbm[sample, serving] < scenario.sensitivity_dbm:
        sample += 1
        serving = changes.get(sample, serving)
    packet_ms = delays.delay_ms(sinr(powers_dbm[sample], serving, scenario.noise_dbm))
    delay_ms = (sample - sent) * scenario.sample_ms + packet_ms
    heard = bool(changes) and powers_dbm[sample, serving] >= scenario.sensitivity_dbm
    return delay_ms, (sent * scenario.sample_ms + delay_ms) / 1000, heard


def _row(scenario: Scenario, policy: str, parameter: int, outcomes: Floats) -> Row:
    handovers, delay_ms, braked_s, heard = outcomes.T
    overrun_m = braked_s * scenario.speed_m_s
    at_rest_s = braked_s + scenario.speed_m_s / scenario.braking_ms2
    return Row(
        policy,
        parameter,
        SWEEPS[policy].unit,
        *_estimate(handovers),
        *_estimate(delay_ms),
        *_estimate(overrun_m),
        *_estimate(overrun_m + scenario.braking_distance_m),
        stopped_in_time=float(np.mean((at_rest_s <= scenario.simulated_s) & (heard > 0))),
        runs_without_order=int(np.sum(heard == 0)),
    )


def _estimate(values: Floats) -> tuple[float, tuple[float, float]]:
    mean = float(values.mean())
    margin = _Z_95 * float(values.std(ddof=1)) / math.sqrt(len(values))
    return round(mean, 4), (round(mean - margin, 4), round(mean + margin, 4))
