"""After the supervisor boots, asks each locomotive what it was last told."""

from boards.supervisor.startup import memo
from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from boards.supervisor.tracking.train import Train

_AGE_STEP_MS = const(100)  # a memo's age is rounded down by up to this


class Recall:
    def __init__(self, trains: "list[Train]") -> None:
        self._trains = trains
        # Each first echo, and its age. The next authority overwrites it on the locomotive.
        self._echoes: dict[int, tuple[bytearray, int, int]] = {}
        self.waiting = list(trains)
        self.forgotten: list[Train] = []
        self.was_running = True

    def hear(self, train: "Train") -> None:
        link = train.link
        if train.index not in self._echoes:
            self._echoes[train.index] = (bytearray(link.echo), link.echo_age_ms, link.heard_ms)
            if link.echo_age_ms >= 0 and link.echo[memo.OWN] & memo.KIND:
                self.was_running = self.was_running and link.echo[memo.OWN] & memo.RUNNING != 0
            self._settle(train)
            self._settle(self._trains[train.index - 1])

    def _settle(self, train: "Train") -> None:
        own = self._echoes.get(train.index)
        if own is None or train not in self.waiting:
            return
        if own[1] >= 0 and own[0][memo.OWN] & memo.KIND:
            known = memo.recall(train, own[0], memo.OWN, 0)
        else:
            partner = self._echoes.get((train.index + 1) % len(self._trains))
            if partner is None:
                return
            age_ms = partner[1] + _AGE_STEP_MS + train.box.since_ms(partner[2])
            known = partner[1] >= 0 and memo.recall(train, partner[0], memo.COPY, age_ms)
        self.waiting.remove(train)
        train.account_for(known)
        if not known:
            self.forgotten.append(train)
