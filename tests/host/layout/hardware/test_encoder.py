import pytest

from lineside_host.proof.verdict import judge
from tests.railway.runs import edited


def verdict(counts, *lines):
    """At 800 mm/s the default wheel turns 22.3 times a second."""
    keys = "\n".join([f"encoder_counts = {counts}", "top_speed = 800", *lines])
    return judge(edited("oval", ("top_speed =", f"{keys}\n# top_speed =")))


def test_an_encoder_that_would_starve_the_board_is_refused_with_figures_that_pass():
    refused = verdict(1200)
    [problem] = refused.problems
    assert refused.verdict == "refused" and "red gives 26,805 encoder edges" in problem
    assert "top_speed to 358 mm/s" in problem and "at most 537" in problem
    assert (verdict(537).verdict, verdict(538).verdict) == ("proved", "refused")


@pytest.mark.parametrize(
    ("line", "warned"), [('firmware = "circuitpython"', False), ('board = "esp32"', True)]
)
def test_a_board_that_can_count_in_hardware_is_not_refused(line, warned):
    proved = verdict(1200, line)
    assert proved.verdict == "proved"
    assert any("encoder edges" in warning for warning in proved.warnings) == warned
