import pytest
import typer

from bench import __main__ as harness
from bench import harsh
from bench.figure import Figure


@pytest.mark.parametrize(("value", "status", "word"), [(9, 0, "met"), (11, 1, "MISSED")])
def test_a_figure_is_printed_beside_its_target(monkeypatch, capsys, value, status, word):
    monkeypatch.setattr(harsh, "measure", lambda: [Figure("Proving", value, "s", at_most=10)])
    with pytest.raises(typer.Exit) as raised:
        harness.main(["harsh"])
    assert raised.value.exit_code == status
    assert f"Proving {value} s ≤ 10 {word}" in " ".join(capsys.readouterr().out.split())
