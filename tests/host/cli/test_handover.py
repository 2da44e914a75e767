import json
import re
from xml.etree import ElementTree

import typer
from typer.testing import CliRunner

from lineside_host.cli.handover import command


def run(*arguments):
    app = typer.Typer()
    app.command()(command)
    result = CliRunner().invoke(app, ["--runs", "4", *arguments], catch_exceptions=False)
    assert result.exit_code == 0
    return result.stdout


def test_json_has_a_row_for_each_setting_and_follows_the_options():
    rows = json.loads(run("--json", "--policy", "EMA=2,9", "--speed-kmh", "72"))
    assert [(row["policy"], row["parameter"]) for row in rows] == [("ema", 2), ("ema", 9)]
    for row in rows:
        assert round(row["stopping_distance_m"] - row["overrun_m"]) == 100
        for key in ("handovers", "delay_ms", "overrun_m", "stopping_distance_m"):
            assert row[f"{key}_ci95"][0] <= row[key] <= row[f"{key}_ci95"][1]


def test_the_table_marks_settings_that_never_hand_over():
    assert re.search(r"threshold +-150 dBm .* \* 0 %", run("--policy", "threshold=-150"))


def test_the_report_draws_every_setting_and_needs_no_other_file(tmp_path):
    run("--report", str(tmp_path / "study.html"))
    page = (tmp_path / "study.html").read_text(encoding="utf-8")
    scatter, *curves = map(ElementTree.fromstring, re.findall("<svg.*?</svg>", page))
    assert len(scatter.findall("circle")) == 35
    assert [len(plot.findall("polyline/title")) for plot in curves] == [7] * 5
    assert not re.search(r"src=|href=|url\(", page)
