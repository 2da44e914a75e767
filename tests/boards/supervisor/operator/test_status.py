from lineside_host.layout.reader import load
from lineside_host.sim.simulation import Simulation


def test_status_is_spread_over_steps_that_allocate_nothing(micropython):
    with Simulation(load("passing-loop"), press_start=False) as sim:
        tape = sim.boards["supervisor"].record()
        for _ in range(2):  # The first makes the buffers.
            sim.ask("status")
            sim.run(0.5)
        asked = len(tape.calls)
        status = sim.ask("status")["status"]
        sim.run(0.1)
        steps = list(zip(tape.calls, tape.bytes_allocated(), strict=False))[asked - 1 :]
    writing = [allocated for calls, allocated in steps if "Stdio.write" in calls]
    assert [train["name"] for train in status["trains"]] == ["black", "grey"]
    assert len(writing) > 5 and not any(writing)
