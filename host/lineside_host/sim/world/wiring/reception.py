"""What gets through the air: steady loss, the reach of each radio site, and injected trouble."""

from collections import Counter
from random import Random

from lineside_host.layout.model import Site
from lineside_host.mocks.clock import Scheduler
from lineside_host.sim.world.track import Track
from lineside_host.sim.world.train import Train

STEADY_LOSS = 0.01
FADE_FROM = 0.8  # of a site's range; the loss rises from there, and is total at the range
BURST_US = 100_000  # the mean length of a burst of loss


class Reach:
    """How far a point of the track is from one radio site."""

    def __init__(self, site: Site, track: Track) -> None:
        self._site = site
        self._piece = track.sections[site.section]
        self._to_joint_mm = track.distances(self._piece, site.at_mm)

    def loss(self, train: Train) -> float:
        if self._site.range_mm is None or not train.path:
            return 0.0
        laid = train.path[-1]
        piece, at_mm = laid.piece, laid.on_piece(train.nose)
        ways_mm = [
            self._to_joint_mm.get(joint, float("inf")) + along_mm
            for joint, along_mm in zip(piece.joints, (at_mm, piece.length_mm - at_mm), strict=True)
        ]
        if piece is self._piece:
            ways_mm.append(abs(at_mm - self._site.at_mm))
        share = min(ways_mm) / self._site.range_mm
        return min(1.0, max(0.0, (share - FADE_FROM) / (1 - FADE_FROM)))


class Reception:
    """The air between one train and the supervisor, the same both ways.

    Each list holds the share of every fault of its kind that is in force.
    """

    def __init__(
        self, train: Train, scheduler: Scheduler, random: Random, counts: Counter[str]
    ) -> None:
        self.outages: list[float] = []
        self.burst_losses: list[float] = []
        self.corruptions: list[float] = []
        self._train = train
        self._scheduler = scheduler
        self._random = random
        self._counts = counts
        self._in_burst = False
        self._spell_ends_us = 0

    def loses_packet(self, reach: Reach | None) -> bool:
        if self.outages:
            return True
        if self.burst_losses and self._bursting(max(self.burst_losses)):
            self._counts["packet_loss"] += 1
            return True
        return self._random.random() < STEADY_LOSS + (reach.loss(self._train) if reach else 0.0)

    def received(self, payload: bytes) -> bytes:
        """The payload as it arrives: now and then with damage that the chip's CRC let through."""
        random = self._random
        if not (payload and self.corruptions and random.random() < max(self.corruptions)):
            return payload
        self._counts["corruption"] += 1
        damaged = bytearray(payload)
        for bit in random.sample(range(8 * len(payload)), random.randint(1, 8)):
            damaged[bit >> 3] ^= 1 << (bit & 7)
        return bytes(damaged)

    def _bursting(self, share: float) -> bool:
        """Bursts and clear spells alternate, each of exponential length."""
        if share >= 1:
            return True
        while self._scheduler.now_us >= self._spell_ends_us:
            self._in_burst = not self._in_burst
            mean_us = BURST_US if self._in_burst else BURST_US * (1 - share) / share
            self._spell_ends_us += 1 + int(self._random.expovariate(1 / mean_us))
        return self._in_burst
