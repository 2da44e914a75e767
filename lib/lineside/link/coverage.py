"""Picks the radio for each exchange with one train, by a policy and by what still reaches."""

from lineside.compat import TYPE_CHECKING, const
from lineside.link.handover import LEVEL_CLEAN, LEVEL_LOST, level_from_retries, make_policy

if TYPE_CHECKING:
    from lineside.link.peer import Peer

_PROBE_EVERY = const(5)  # exchanges
_LOST_AFTER = const(2)  # failures in a row


class Coverage:
    """Keeps `peer.radio`, the serving radio. The others are probed now and then."""

    def __init__(self, peer: "Peer", policy: str, parameter: "int | None", places: tuple) -> None:
        """`places` is the configuration's SITES."""
        sites = len(places)
        self.distances_mm = [0] * sites  # from the train to each radio, along the track
        self._places = places
        self.site = 0  # the radio to use next
        self._peer = peer
        self._policy = make_policy(policy, parameter, sites)
        self._levels = [LEVEL_CLEAN] + [LEVEL_LOST] * (sites - 1)
        self._probed = 0
        self._since_probe = 0
        self._failures = 0  # of the serving radio

    def locate(self, section: int, from_start_mm: int, to_end_mm: int) -> None:
        """Take the train's place, as its distances from the two ends of a section."""
        for site in range(len(self._places)):
            _name, home, home_mm, ends_mm = self._places[site]
            nearest_mm = min(ends_mm[section][0] + from_start_mm, ends_mm[section][1] + to_end_mm)
            if section == home:
                nearest_mm = min(nearest_mm, abs(from_start_mm - home_mm))
            self.distances_mm[site] = nearest_mm

    def record(self, acked: bool, retries: int) -> bool:
        """Take the outcome of an exchange by `site`. True if the train is owed another at once."""
        peer, levels, site = self._peer, self._levels, self.site
        levels[site] = level_from_retries(retries) if acked else LEVEL_LOST
        probe = site != peer.radio
        if not probe:
            self._failures = 0 if acked else min(self._failures + 1, _LOST_AFTER)
        lost = self._failures == _LOST_AFTER

        choice = self._policy.choose(peer.radio, levels, self.distances_mm)
        if lost and acked:
            choice = site
        # A policy that goes by place or by averages can name a radio that does not reach.
        if choice != peer.radio and levels[choice] != LEVEL_LOST:
            peer.hand_over(choice)
            self._failures = 0
            lost = False

        self.site = peer.radio
        self._since_probe += 1
        if not probe and (lost or (self._since_probe >= _PROBE_EVERY and not peer.urgent)):
            self._since_probe = 0
            self._probed = (self._probed + 1) % len(levels)
            if self._probed == peer.radio:
                self._probed = (self._probed + 1) % len(levels)
            self.site = self._probed
        return probe and not acked and not lost
