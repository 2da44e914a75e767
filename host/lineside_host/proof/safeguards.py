"""Tries a route against the operator's commands and a failing turnout, with a train on its way."""

from collections.abc import Callable

from lineside.signalling import codes, rules
from lineside.signalling.interlocking import Interlocking
from lineside.signalling.track import Route
from lineside_host.compiler.plan import Plan
from lineside_host.layout.routes import derive_routes
from lineside_host.proof.moves import set_route


def unlocked_piece(plan: Plan) -> str | None:
    """A piece that the layout puts on a route and the boards' tables do not, in words, or None."""
    for route, written in zip(plan.track.routes, derive_routes(plan.layout), strict=True):
        for piece in written.between:
            if piece not in route.pieces:
                name = plan.layout.pieces[piece].name
                return f"the route from {plan.track.route_name(route)} does not lock {name}"
    return None


def failed_safeguard(interlocking: Interlocking, empty: bytes, route: Route) -> str | None:
    """What the interlocking fails to do for this route, in words, or None."""
    apply = interlocking.apply

    def is_open() -> bool:
        return interlocking.aspects[route.signal] != codes.DANGER

    def is_locked() -> bool:
        return all(interlocking.locked_by[p] or interlocking.occupied[p] for p in route.pieces)

    def cancel() -> None:
        apply(codes.CANCEL, route.index)
        for _ in range(interlocking.track.time_lock_ms // interlocking.tick_ms):
            apply(codes.TICK)

    def block() -> None:
        apply(codes.MARK, route.target, codes.BLOCK)

    def hazard() -> None:
        apply(codes.HAZARD, codes.SENSOR_COVERED, route.target)

    def lose_a_lock() -> None:
        apply(codes.DETECT, route.passages[-1][0], codes.UNKNOWN)

    upsets: dict[str, Callable[[], None]] = {
        "a cancel": cancel,
        "a block": block,
        "a hazard": hazard,
    }
    if route.passages:
        upsets["a turnout out of position"] = lose_a_lock
    for entered in (False, True):
        for name, upset in upsets.items():
            interlocking.memory[:] = empty
            apply(codes.STAND, route.source)
            set_route(interlocking, route)
            if not is_open():
                return None
            if entered:
                apply(codes.OCCUPY, route.pieces[0])
            upset()
            when = "with a train in it" if entered else "with a train approaching"
            if is_open():
                return f"{when}, its signal stays open after {name}"
            if not is_locked():
                return f"{when}, its track is freed by {name} before the train can stop"
            stops = interlocking.states[route.index] != rules.PASSING
            if upset in (hazard, lose_a_lock) and not (
                stops and interlocking.state() == rules.UNSAFE
            ):
                return f"{when}, the railway runs on after {name}"
    return None
