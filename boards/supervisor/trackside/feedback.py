"""The two contacts that tell how a turnout's blades really lie."""

from lineside.compat import TYPE_CHECKING, const
from lineside.signalling import codes

if TYPE_CHECKING:
    from boards.supervisor.signalbox import SignalBox
    from boards.supervisor.trackside.contacts import Contacts
    from boards.supervisor.trackside.drives.api import Move

_LATE_MS = const(1200)  # Blades that are this much later than their `throw` are not coming.
_FIRST_REPORTS_MS = const(800)  # from a boot until the trains have said how far they had run
_TRIES = const(3)
_NOT_HOME = (
    "is not closed either way, under a train: close its blades by hand",
    "lies normal, but the train on it was on its reverse road: set it by hand, or lift the train",
    "lies reverse, but the train on it was on its normal road: set it by hand, or lift the train",
)


class Feedback:
    def __init__(self, box: "SignalBox", contacts: "Contacts", pins: list) -> None:
        self._box = box
        self._failures = 0
        self._normal, self._reverse = [contacts.add(pin, True) for pin in pins]

    def lies(self) -> int:
        normal, reverse = self._normal.active, self._reverse.active
        return codes.UNKNOWN if normal == reverse else codes.NORMAL if normal else codes.REVERSE

    def report(self, move: "Move") -> None:
        """Tell the interlocking how blades lie that are not being moved."""
        interlocking, lies = self._box.interlocking, self.lies()
        # A contact may close before the blades are home, so only the drive's time proves that.
        if lies == interlocking.wanted[move.index] and lies != move.driven:
            lies = codes.UNKNOWN
        if lies != interlocking.detected[move.index]:
            self._box.apply(codes.DETECT, move.index, lies)

    def follow(self, move: "Move", late_ms: int) -> None:
        """The drive has done its part, and the blades have had their time."""
        lies = self.lies()
        if lies == move.driven:
            self._failures = 0
            move.finish()
        elif move.under_train:
            if not self._box.interlocking.is_under_train(move.index):
                move.give_up()  # Its first report has shown that the train had left.
            elif late_ms >= _FIRST_REPORTS_MS:
                self._fail(move, _NOT_HOME[lies])
        elif late_ms >= _LATE_MS:
            self._failures += 1
            if self._failures < _TRIES and not self._box.interlocking.is_under_train(move.index):
                move.give_up()
            else:
                self._fail(move, "is stuck: its feedback does not follow it")

    def _fail(self, move: "Move", why: str) -> None:
        self._failures = 0
        move.give_up()
        self.report(move)
        piece = self._box.track.first_turnout + move.index
        text = "turnout %s %s" % (self._box.track.piece_name(piece), why)
        self._box.hazard(codes.TURNOUT_OUT, piece, text)
