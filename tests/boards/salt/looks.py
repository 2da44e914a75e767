"""What a person at the bench can see."""

FREE, CUT, HELD = (False, False), (True, False), (True, True)


def lines(rig):
    return rig.train.traction_cut, rig.train.brake


def energised(rig):
    return {name for name, relay in rig.train.relays.items() if relay.coil.output}


def said(rig, kind):
    return [event for event in rig.events if event["event"] == kind]


def status(rig):
    """The board's answer to `status` on its console."""
    rig.board.console.lines.clear()
    rig.board.console.type("status")
    rig.run_until(lambda: any("status" in said for said in rig.board.console.messages), 2)
    return next(said["status"] for said in rig.board.console.messages if "status" in said)


def follow(rig):
    """A list that gains the lines' state, with its time, at each change."""
    changes = [(lines(rig), rig.now_s)]
    rig.watchers.append(
        lambda: lines(rig) != changes[-1][0] and changes.append((lines(rig), rig.now_s))
    )
    return changes
