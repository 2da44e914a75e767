"""The mean delay of one 802.11g packet, after Chatzimisios, Boucouvalas and Vitsas (2003)."""

import math

from lineside_host.tools.handover.scenario import Scenario

# Each rate in Mbit/s, with the bits in one symbol of its modulation.
_RATES = ((54, 6), (48, 6), (36, 4), (24, 4), (18, 2), (12, 2), (9, 1), (6, 1))


def bit_error_rate(eb_n0: float, bits: int) -> float:
    """Of Gray-coded BPSK, QPSK or square QAM, in white noise."""
    if bits <= 2:
        return math.erfc(math.sqrt(eb_n0)) / 2
    points = 2**bits
    spread = math.sqrt(1.5 * bits * eb_n0 / (points - 1))
    return 2 / bits * (1 - points**-0.5) * math.erfc(spread)


class DelayModel:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        # The mean number of slots that each attempt takes, with its own.
        self._backoffs = [
            (scenario.contention_window * 2 ** min(attempt, scenario.backoff_stages) + 1) / 2
            for attempt in range(scenario.retries + 1)
        ]
        collision = self._collision_probability()
        dropped = collision ** len(self._backoffs)
        self._slots = sum(
            slots * (collision**attempt - dropped) / (1 - dropped)
            for attempt, slots in enumerate(self._backoffs)
        )
        self._busy = 1 - (1 - self._attempt_probability(collision)) ** scenario.contenders

    def delay_ms(self, sinr: float) -> float:
        scenario = self._scenario
        headers = scenario.mac_header_bits + scenario.phy_header_bits + scenario.ack_bits
        air_us = (headers + 8 * scenario.packet_bytes) / self.throughput_mbit_s(sinr)
        # A collision holds the channel as long as a success, so their shares drop out.
        busy_us = air_us + scenario.difs_us + scenario.sifs_us
        return self._slots * ((1 - self._busy) * scenario.slot_us + self._busy * busy_us) / 1000

    def throughput_mbit_s(self, sinr: float) -> float:
        """At the fastest rate that meets the target error rate, or else at the slowest."""
        scenario = self._scenario
        errors = [
            (rate, bit_error_rate(sinr * scenario.bandwidth_mhz / rate, bits))
            for rate, bits in _RATES
        ]
        rate, ber = next((pair for pair in errors if pair[1] <= scenario.target_ber), errors[-1])
        return rate * (1 - ber)

    def _attempt_probability(self, collision: float) -> float:
        """That a station sends in a given slot: its attempts, over the slots that they take."""
        reached = [collision**attempt for attempt in range(len(self._backoffs))]
        return sum(reached) / sum(p * n for p, n in zip(reached, self._backoffs, strict=True))

    def _collision_probability(self) -> float:
        """Collisions and attempts set each other. Bisection finds where they agree."""
        low, high = 0.0, 1 - 1e-9
        for _ in range(50):
            middle = (low + high) / 2
            implied = 1 - (1 - self._attempt_probability(middle)) ** (self._scenario.contenders - 1)
            low, high = (middle, high) if implied > middle else (low, middle)
        return low
