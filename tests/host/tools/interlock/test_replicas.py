import json
import random
import subprocess
import sys
import threading
from collections import deque

import pytest

from lineside.signalling.rules import RULES
from lineside_host.errors import Failure
from lineside_host.tools.interlock import messages
from lineside_host.tools.interlock.bench import Bench
from lineside_host.tools.interlock.events import parse_event
from lineside_host.tools.interlock.messages import Message, Type
from lineside_host.tools.interlock.networked import NetworkedInterlocking, three_replicas
from lineside_host.tools.interlock.replica import Replica, serve
from lineside_host.tools.mqtt.broker import embedded_broker
from lineside_host.tools.mqtt.client import Message as Delivery
from tests.host.tools.interlock.scenarios import LOCK_LOST, ROUTE_SET, RUN_THROUGH, new_interlocking

TRACK = new_interlocking().track
SCENARIOS = ["start\ninitialised", "start\nwait 11", RUN_THROUGH, LOCK_LOST]


class Wire:
    """Stands in for the broker, with replicas that answer at once."""

    def __init__(self, harm=lambda data: data, tables=(RULES,) * 3):
        self.harm = lambda data: data
        self.tables = tables
        self.replicas = {}
        self.inbox = deque()
        self.interlocking = NetworkedInterlocking(TRACK, RULES, self, "t", self.launch, 60)
        self.interlocking.join()
        self.harm = harm

    def launch(self, index):
        self.replicas[index] = Replica(TRACK, self.tables[index])

    def publish(self, topic, data):
        index = int(topic[-1]) - 1
        replica, data = self.replicas[index], self.harm(data)
        answer = data and not replica.finished and replica.answer(data)
        if answer := answer and self.harm(answer):
            self.inbox.append(Delivery(messages.from_replica("t", index), answer))

    def receive(self, timeout_s):
        return self.inbox.popleft() if self.inbox else None


def play(interlocking, script):
    bench = Bench(interlocking)
    events = filter(None, (parse_event(line, TRACK, 3) for line in script.splitlines()))
    return [bench.play(event) for event in events]


def shown(outcomes):
    faults = ("kill", "corrupt", "revive")
    return [(o.answer, o.changes, o.outputs) for o in outcomes if not o.event.startswith(faults)]


def news(outcomes):
    return [text for outcome in outcomes for text in outcome.voter]


def assert_at_stop(outputs):
    assert outputs["interlocking"] == "unsafe"
    assert outputs["hazard"] == "the replicas have no majority"
    assert {value for what, value in outputs.items() if what.startswith("signal")} == {"stop"}


@pytest.mark.parametrize("fault", ["kill", "corrupt"])
@pytest.mark.parametrize("script", SCENARIOS, ids=["start", "time-out", "run", "lock lost"])
def test_one_faulty_replica_at_any_point_changes_no_output(script, fault):
    expected = shown(play(new_interlocking(), script))
    lines = script.splitlines()
    for at in range(len(lines)):
        number = at % 3 + 1
        faulted = "\n".join([*lines[:at], f"{fault} {number}", *lines[at:]])
        outcomes = play(Wire().interlocking, faulted)
        assert shown(outcomes) == expected
        assert {text.split()[1] for text in news(outcomes)} == {str(number)}


@pytest.mark.parametrize("faults", ["kill 1\nkill 3", "corrupt 1\ncorrupt 2", "kill 2\ncorrupt 3"])
def test_two_faulty_replicas_put_everything_at_stop(faults):
    outcomes = play(Wire().interlocking, f"{ROUTE_SET}{faults}\nwait 1")
    assert outcomes[-2].outputs["signal station up"] == "proceed"
    assert_at_stop(outcomes[-1].outputs)


def test_service_returns_only_once_a_majority_has():
    script = f"{ROUTE_SET}kill 1\nkill 2\nwait 1\nclear\nrelease\nrevive 1\nclear\nrelease"
    outcomes = play(Wire().interlocking, script)
    assert_at_stop(outcomes[-4].outputs)
    assert outcomes[-1].outputs["signal station up"] == "proceed"


def test_damaged_and_lost_messages_are_sent_again_and_applied_once():
    rng = random.Random(5)
    damaged = []

    def harm(data):
        if rng.random() < 0.05:
            at = rng.randrange(len(data))
            damaged.append(data)
            return rng.choice([None, data[:at] + bytes([data[at] ^ 4]) + data[at + 1 :]])
        return data

    script = RUN_THROUGH + "request line passing\nwait 30"
    assert shown(play(Wire(harm).interlocking, script)) == shown(play(new_interlocking(), script))
    assert len(damaged) > 10


def test_every_flipped_bit_fails_the_crc_and_is_reported_to_its_sender():
    data = Message(Type.INPUT, 7, 1, messages.INPUT.pack(0, 0, 0)).pack()
    replica = Replica(TRACK, RULES)
    for bit in range(8 * len(data)):
        damaged = (int.from_bytes(data) ^ 1 << bit).to_bytes(len(data))
        assert messages.unpack(replica.answer(damaged)).type == Type.DAMAGED


def test_a_replica_takes_no_input_out_of_order():
    replica = Replica(TRACK, RULES)
    replica.answer(Message(Type.STATE, 7, 0xFFFF, bytes(new_interlocking().memory)).pack())
    inputs = [Message(Type.INPUT, 7, number, bytes(5)).pack() for number in (0, 2, 3)]
    answers = [messages.unpack(replica.answer(data)).type for data in inputs]
    assert answers == [Type.OUTPUT, Type.LOST, Type.LOST]


def test_a_replica_with_other_rules_is_refused():
    with pytest.raises(Failure, match="Replica 2 has another layout or other rules"):
        Wire(tables=(RULES, [{}, *RULES[1:]], RULES))


def test_replicas_started_by_themselves_join_through_a_broker():
    with embedded_broker() as broker:
        threads = [
            threading.Thread(target=serve, args=(TRACK, RULES, broker, "t", index), daemon=True)
            for index in range(3)
        ]
        for thread in threads:
            thread.start()
        with three_replicas(TRACK, RULES, broker, "t", {0, 1, 2}, 20) as interlocking:
            outcomes = play(interlocking, RUN_THROUGH + "kill 1\nkill 2\nkill 3")
            for thread in threads:
                thread.join(20)
    assert shown(outcomes) == shown(play(new_interlocking(), RUN_THROUGH))
    assert not any(thread.is_alive() for thread in threads)


def test_real_processes_survive_one_fault_and_stop_at_two():
    script = f"corrupt 3\n{ROUTE_SET}kill 1\nwait 1\nkill 2\nwait 1"
    program = "from lineside_host.cli.app import main; main()"
    options = ["interlock", "passing-loop", "--replicas", "3", "--timeout", "5", "--json"]
    result = subprocess.run(
        [sys.executable, "-c", program, *options],
        input=script,
        capture_output=True,
        text=True,
        timeout=180,
        check=True,
    )
    outcomes = [json.loads(line) for line in result.stdout.splitlines()]
    assert outcomes[1]["voter"][0].startswith("replica 3")
    assert outcomes[-3]["voter"] == ["replica 1 gave no answer"]
    assert outcomes[-3]["outputs"] == play(new_interlocking(), ROUTE_SET)[-1].outputs
    assert_at_stop(outcomes[-1]["outputs"])
