import pytest

from lineside_host.compiler.config import board_config, fingerprint, render
from lineside_host.errors import BadInput
from lineside_host.layout.reader import load
from tests.railway.runs import edited


def test_a_name_stays_text_in_the_generated_module():
    name = "x'); import os; ('\\\" é"
    layout = edited("passing-loop", ("[trains.black]", '[trains."x\'); import os; (\'\\\\\\" é"]'))
    constants = {}
    exec(render(board_config(layout, "supervisor")), constants)
    assert constants["TRAINS"][0][0] == name and "os" not in constants


def test_the_fingerprint_follows_the_railway_and_not_its_drawing_or_boards():
    plain = fingerprint(load("passing-loop"))
    assert fingerprint(edited("passing-loop", ("A = [892, 0]", "A = [890, 0]"))) == plain
    assert fingerprint(edited("passing-loop", ('board = "pico"', 'board = "pico2"'))) == plain
    assert fingerprint(edited("passing-loop", ('"GP6", "GP7"', '"GP7", "GP6"'))) == plain
    assert fingerprint(edited("passing-loop", ("length = 2266", "length = 2267"))) != plain


def test_an_unknown_board_is_answered_with_the_known_ones():
    with pytest.raises(BadInput, match="supervisor, black, grey"):
        board_config(load("passing-loop"), "blue")


def test_distances_to_a_radio_run_along_the_track():
    sites = '[radio.sites]\nmast = { section = "line", at = 266 }\n\n[supervisor]'
    config = board_config(edited("passing-loop", ("[supervisor]", sites)), "supervisor")
    assert config["SITES"][0][3][:2] == ((266, 2000), (2239, 505))
