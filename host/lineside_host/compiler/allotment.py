"""Shares out the starting places that have only a current detector.

A detector cannot tell one train from another, so such a section is a starting place for one train
alone. It goes only to a train that no spot sensor could find.
"""

from collections.abc import Sequence
from dataclasses import replace

from lineside_host.compiler.stands import Approach


def allot_detectors(approaches: Sequence[Sequence[Approach]]) -> list[list[Approach]]:
    """The trains take turns to choose, each the next free section of its route that it fits."""
    by_sensor = [{a.visit.section for a in own if a.stand(0).starts} for own in approaches]
    taken = set().union(*by_sensor)
    allotted = [list(own) for own in approaches]
    choosers = [own for own, sections in zip(allotted, by_sensor, strict=True) if not sections]
    while choosers:
        choosers = [own for own in choosers if _choose(own, taken)]
    return allotted


def _choose(own: list[Approach], taken: set[int]) -> bool:
    for index, approach in enumerate(own):
        chosen = replace(approach, by_detector=True)
        if approach.visit.section not in taken and chosen.stand(0).starts:
            own[index] = chosen
            taken.add(approach.visit.section)
            return True
    return False
