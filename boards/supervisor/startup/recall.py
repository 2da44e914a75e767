"""After the supervisor boots, asks each locomotive what it was last told."""

from boards.supervisor.startup import memo
from lineside.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from boards.supervisor.tracking.train import Train


class Recall:
    def __init__(self, trains: "list[Train]") -> None:
        self._trains = trains
        # Each first echo, and its age. The next authority overwrites it on the locomotive.
        self._echoes: dict[int, tuple[bytearray, int, int]] = {}
        self.waiting = list(trains)
        self.forgotten: list[Train] = []
        self.was_running = True

    def hear(self, train: "Train") -> None:
        peer = train.peer
        if peer.index not in self._echoes:
            self._echoes[peer.index] = (bytearray(peer.echo), peer.echo_age_ms, peer.heard_ms)
            if peer.echo_age_ms >= 0 and peer.echo[memo.OWN] & memo.KIND:
                self.was_running = self.was_running and peer.echo[memo.OWN] & memo.RUNNING != 0
            self._settle(train)
            self._settle(self._trains[peer.index - 1])

    def _settle(self, train: "Train") -> None:
        own = self._echoes.get(train.peer.index)
        if own is None or train not in self.waiting:
            return
        if own[1] >= 0 and own[0][memo.OWN] & memo.KIND:
            known = memo.recall(train, own[0], memo.OWN, 0)
        else:
            witness = self._echoes.get((train.peer.index + 1) % len(self._trains))
            if witness is None:
                return
            age_ms = witness[1] + 100 + train.box.since_ms(witness[2])
            known = witness[1] >= 0 and memo.recall(train, witness[0], memo.WARD, age_ms)
        self.waiting.remove(train)
        train.accounted_for = known
        if not known:
            self.forgotten.append(train)
