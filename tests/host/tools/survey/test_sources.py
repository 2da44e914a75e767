import pytest

from lineside_host.errors import Failure
from lineside_host.layout.reader import load, locate, parse
from lineside_host.sim.simulation import Simulation
from lineside_host.tools.survey.sources import ask_supervisor

HELLO = {"hello": "supervisor"}


class Console:
    """Says each of its messages in turn."""

    device = "the cable"

    def __init__(self, *messages):
        self.sent = []
        self._messages = list(messages)

    def send(self, line):
        self.sent.append(line)
        return True

    def receive(self, _timeout_s):
        return [self._messages.pop(0)]


@pytest.fixture(scope="module")
def answer():
    with Simulation(load("oval")) as sim:
        sim.run(70)
        return sim.ask("survey")


def test_a_supervisor_is_asked_only_for_its_survey_and_again_after_a_reboot(answer):
    console = Console({"port": "open"}, HELLO, {"event": "mode"}, HELLO, answer)
    reading = ask_supervisor(load("oval"), console)
    assert console.sent == ["survey", "survey"]
    lengths_mm = sorted(each.length_mm for each in reading.stretches)
    assert lengths_mm == pytest.approx([400, 1300, 1500], abs=15)


def test_a_file_that_the_supervisor_was_not_flashed_from_is_refused(answer):
    edited = parse(locate("oval").read_text().replace("1500", "1450"), "mine.toml")
    with pytest.raises(Failure, match="1500 mm as the place of middle, and the file has 1450"):
        ask_supervisor(edited, Console(HELLO, answer))


@pytest.mark.parametrize(
    ("messages", "complaint"),
    [
        ([{"hello": "locomotive"}], "is not the supervisor"),
        ([HELLO, {"error": 'there is no command "survey"'}], "too old"),
        ([HELLO, {"port": "lost"}], "unplugged"),
        ([HELLO, {"survey": {"sections": 7}}], "cannot be read"),
    ],
)
def test_a_board_that_gives_no_survey_is_explained(messages, complaint):
    with pytest.raises(Failure, match=complaint):
        ask_supervisor(load("oval"), Console(*messages))
