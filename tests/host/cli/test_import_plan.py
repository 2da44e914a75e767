import pytest
from typer.testing import CliRunner

from lineside_host.cli.app import app
from lineside_host.cli.import_plan import command
from lineside_host.errors import BadInput
from lineside_host.layout.reader import load
from tests.host.tools.xtrackcad.plans import Sketch, oval_with_a_siding


def test_the_layout_is_named_after_the_plan_and_what_was_left_out_is_shown(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    oval_with_a_siding().straight(3000, 3500).save(tmp_path, "my attic.xtc")
    output = CliRunner().invoke(app, ["import", "my attic.xtc"], catch_exceptions=False).output
    assert "Attic: 4 sections, 1 turnout" in output and "(T7)" in output
    assert 'lineside check "my attic.toml"' in output
    assert load("my attic.toml").name == "Attic"


def test_an_existing_file_is_left_alone(tmp_path):
    plan = Sketch().oval().save(tmp_path)
    with pytest.raises(BadInput, match="exists already"):
        command(plan, out=plan)
    assert plan.read_text() == Sketch().oval().text()


def test_nothing_is_written_for_a_plan_that_is_refused(tmp_path):
    with pytest.raises(BadInput, match="no track"):
        command(Sketch().save(tmp_path), out=tmp_path / "out.toml")
    assert not (tmp_path / "out.toml").exists()
