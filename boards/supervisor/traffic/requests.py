"""Puts the trains' requests to the dispatcher, and those that it permits to the interlocking."""

from boards.supervisor.tracking.path import OFF_ROUTE
from lineside.compat import TYPE_CHECKING
from lineside.signalling import codes
from lineside.signalling.dispatcher import NOWHERE, Dispatcher

if TYPE_CHECKING:
    from boards.supervisor.signalbox import SignalBox
    from boards.supervisor.tracking.train import Train
    from boards.supervisor.traffic.journey import Journey
    from lineside.config import SupervisorConfig


class RouteRequests:
    def __init__(
        self, config: "SupervisorConfig", box: "SignalBox", journeys: "list[Journey]"
    ) -> None:
        self.dispatcher = Dispatcher(config)
        self.routes_set = 0  # wraps at 16 bits
        self._box = box
        self._journeys = journeys
        self._editions = [-1] * len(journeys)
        self._held_up = 0
        self._permitted = 0
        self._in_the_way = 0  # parked trains that others, not yet parked, are waiting for
        self._parked = 0
        self._stale = True
        self._changes = -1

    def locate(self, train: "Train") -> None:
        """Tell the dispatcher of the last signal that a train has been given."""
        berth = NOWHERE
        head = train.path.spans[-1] if train.placed else None
        if head and head.visit != OFF_ROUTE:
            visits = train.timetable.visits
            berth = visits[head.visit].berth
            if self._is_setting(train):
                berth = visits[(head.visit + 1) % len(visits)].berth
        elif train.index in self.dispatcher.queue and not train.placed:
            self.dispatcher.queue.remove(train.index)
        if berth != self.dispatcher.berths[train.index]:
            self.dispatcher.place(train.index, berth)
            self._stale = True

    def review(self, journey: "Journey", dispatching: bool) -> None:
        """Take note of what a train has just decided."""
        train, queue = journey.train, self.dispatcher.queue
        index = train.index
        if self._editions[index] != train.path.edition:
            self._editions[index] = train.path.edition
            self.locate(train)
        asking = journey.asking or (journey.parked and self._in_the_way >> index & 1 == 1)
        asking = asking and dispatching and (index in queue or not self._is_setting(train))
        if asking != (index in queue):
            if asking:
                queue.append(index)
            else:
                queue.remove(index)
            self._stale = True
        if (self._parked >> index & 1) != journey.parked:
            self._parked ^= 1 << index
            self._stale = True

    def find_held_up(self) -> None:
        """Note the trains that only an operator can free, so that none waits on their account."""
        held_up = 0
        for journey in self._journeys:
            if journey.train.placed and self._is_stopped(journey.train):
                held_up |= 1 << journey.train.index
        stopped = held_up
        for index in range(len(self._journeys) if stopped else 0):
            train = self._journeys[index].train
            route = train.path.next_route() if train.placed else None
            for other in range(len(self._journeys)):
                if route and stopped >> other & 1 and self._journeys[other].train.path.meets(route):
                    held_up |= 1 << index
        if held_up != self._held_up:
            self._held_up, self._stale = held_up, True

    def _is_stopped(self, train: "Train") -> bool:
        marks, head = self._box.interlocking.marks, train.path.spans[-1]
        if train.fault or head.visit == OFF_ROUTE or train.is_silent():
            return True
        if marks[train.timetable.visits[head.visit].route.target]:
            return True
        for span in train.path.spans:  # noqa: SIM110 - a generator would allocate
            if span.section and marks[span.piece]:
                return True
        return False

    def step(self) -> None:
        """Set at most one route."""
        dispatcher, box = self.dispatcher, self._box
        if self._stale:
            self._stale = False
            self._permitted = dispatcher.choose(self._held_up)
            self._in_the_way = 0
            if self._parked:
                for index in dispatcher.queue:
                    if not self._parked >> index & 1:
                        self._in_the_way |= dispatcher.awaited(index)
        elif self._changes == box.changes:
            return
        self._changes = box.changes
        for index in dispatcher.queue:
            train = self._journeys[index].train
            route = train.path.next_route() if self._permitted >> index & 1 else None
            if route and box.apply(codes.REQUEST, route.index) == codes.OK:
                dispatcher.served(index)
                self._journeys[index].got_route()
                self.routes_set = (self.routes_set + 1) & 0xFFFF
                self.locate(train)
                return

    def _is_setting(self, train: "Train") -> bool:
        """Whether the train's next route is held for it, though not yet on its path."""
        route = train.path.next_route()
        interlocking = self._box.interlocking
        if route is None or interlocking.held(route.signal) is not route:
            return False
        return interlocking.progress[route.signal] != codes.ENTERED
