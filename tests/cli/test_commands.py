import csv
import hashlib
import io
import json
import math
import os
import re
import subprocess
import sys
from pathlib import Path
from statistics import NormalDist

import jsonschema
import pytest
import yaml

from riskcli.cli.reference import reference

ROOT = Path(__file__).parents[2]
STOCK_VAR = 1000 * (math.exp(0.03) - math.exp(0.08 + 0.2 * NormalDist().inv_cdf(0.05)))


def test_json_holds_the_figure_and_its_provenance(cli):
    document = cli("var stock.yaml -t 1y --format json").json
    assert document["rows"][0]["value"] == pytest.approx(STOCK_VAR, rel=1e-12)
    digest = hashlib.sha256(Path("stock.yaml").read_bytes()).hexdigest()
    assert document["inputs"]["files"] == [{"path": "stock.yaml", "sha256": digest}]
    assert (document["command"], document["inputs"]["options"]["horizon"]) == ("var", "1y")


def test_csv_holds_the_rows_of_json(cli):
    line = "risk pair.yaml -t 10d,1y --method auto --method comonotonic --format "
    rows = cli(line + "json").json["rows"]
    rows = [{key: "" if value is None else str(value) for key, value in row.items()} for row in rows]
    assert len(rows) == 8
    assert list(csv.DictReader(io.StringIO(cli(line + "csv").out))) == rows


def test_constant_columns_move_to_the_heading(cli):
    lines = cli("es pair.yaml -t 10d,3m,1y").out.splitlines()
    assert "actual" in lines[0] and "EUR" in lines[1]
    assert lines[3].split() == ["Horizon", "Loss", "Error", "Comonotonic", "Benefit", "Shape"]
    assert [line.split()[0] for line in lines[5:8]] == ["10d", "3m", "1y"]


def test_a_narrow_terminal_loses_no_number(cli, monkeypatch):
    line = "var pair.yaml -t 1,10,60 --probability both"
    wide = cli(line).out
    monkeypatch.setenv("COLUMNS", "40")
    narrow = cli(line).out
    assert max(map(len, narrow.splitlines())) <= 40
    assert set(re.findall(r"-?\d[\d,.]*", narrow)) == set(re.findall(r"-?\d[\d,.]*", wide))


@pytest.mark.parametrize(
    ("limit", "status"),
    [("251", 0), ("250", 3), ("26%", 0), ("25%", 3), ("25% --relative", 3), ("26% --relative", 0)],
)
def test_limit(cli, limit, status):
    run = cli(f"var stock.yaml --limit {limit}")
    assert (run.status, "above the limit" in run.err, bool(run.out)) == (status, status == 3, True)


def test_a_bad_file_does_not_stop_the_others(cli):
    Path("bad.yaml").write_text("rate: [")
    run = cli("var . --format json --limit 1")
    assert run.status == 2 and "bad.yaml" in run.err
    assert [row["portfolio"] for row in run.json["rows"]] == ["pair", "stock"]
    assert [Path(failure["path"]).name for failure in run.json["failures"]] == ["bad.yaml"]


def test_warnings_reach_stderr_and_json(cli):
    Path("slip.yaml").write_text(Path("stock.yaml").read_text().replace("0.2", "20"))
    run = cli("var slip.yaml --format json")
    assert run.json["warnings"][0] in run.err


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("var", "FILE"),
        ("var missing.yaml", "missing.yaml"),
        ("var stock.yaml --seed 1.5", "--seed"),
        ("var stock.yaml --tolerance nan", "--tolerance"),
        ("var stock.yaml --method exact --seed 1", "--seed"),
        ("var stock.yaml --method exakt", "'exact'"),
        ("var stock.yaml --limit nan", "--limit"),
        ("var stock.yaml --format xml", "json"),
        ("var stock.yaml -o out.xlsx", "--format"),
        ("var stock.yaml -o no/out.csv", "no folder"),
        ("risk stock.yaml -m var:0.9 -m mean -c 99", "--confidence"),
        ("risk stock.yaml -m variance --limit 5%", "squared"),
        ("init stock.yaml", "exists"),
    ],
)
def test_refusals(cli, line, says):
    run = cli(line)
    assert (run.status, run.out) == (2, "")
    assert says in run.err and "Traceback" not in run.err


def test_output_takes_its_format_from_the_extension(cli):
    assert cli("var stock.yaml -o out.json").out == ""
    assert cli("var missing.yaml -o out.json").status == 2
    assert json.loads(Path("out.json").read_text())["rows"]
    assert sorted(os.listdir()) == ["out.json", "pair.yaml", "stock.yaml"]


def test_a_saved_table_is_plain_and_whole(cli, monkeypatch):
    piped = cli("var pair.yaml -t 1:3").out
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("COLUMNS", "30")
    cli("var pair.yaml -t 1:3 -o out.txt")
    assert Path("out.txt").read_text(encoding="utf-8") == piped


@pytest.mark.parametrize("target", ["stock.yaml", "link.yaml", "h.yaml"])
def test_output_never_overwrites_an_input(cli, target):
    Path("link.yaml").symlink_to("stock.yaml")
    Path("h.yaml").write_text("points: [[0, 0], [0.1, 0.4], [1, 1]]")
    before = Path(target).read_text()
    assert "is an input" in cli(f"risk stock.yaml -m distortion:h.yaml --format csv -o {target}").err
    assert Path(target).read_text() == before


def test_the_starter_is_valid(cli):
    assert cli("init new.yaml").status == 0
    jsonschema.validate(yaml.safe_load(Path("new.yaml").read_text()), cli("schema").json)
    *positions, book = cli("check new.yaml --format json").json["rows"]
    assert book["value"] == pytest.approx(sum(row["quantity"] * row["price"] for row in positions))
    assert "Volatility" in cli("check new.yaml").out


def test_a_bug_shows_its_traceback_only_on_request(cli, monkeypatch):
    monkeypatch.setattr("riskcli.analysis.risk.evaluate", lambda *_: 1 / 0)
    run = cli("var stock.yaml")
    assert run.status == 1 and "--debug" in run.err and "Traceback" not in run.err
    assert "Traceback" in cli("var stock.yaml --debug").err


def process(*words, flags=(), **streams):
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    command = [sys.executable, *flags, "-m", "riskcli", *words]
    return subprocess.run(command, env=environment, stderr=subprocess.PIPE, text=True, **streams)


def test_a_closed_pipe_is_quiet_and_keeps_the_status(cli):
    reader, writer = os.pipe()
    os.close(reader)
    done = process("var", "-", "--limit", "1", input=Path("stock.yaml").read_text(), stdout=writer)
    os.close(writer)
    assert (done.returncode, len(done.stderr.splitlines())) == (3, 1)


@pytest.mark.parametrize(
    ("line", "slow"),
    [("--help", "numpy|pydantic"), ("var pair.yaml --seed 1", r"pydantic|scipy\.(stats|optimize)")],
)
def test_slow_imports_are_avoided(cli, line, slow):
    done = process(*line.split(), flags=["-X", "importtime"], stdout=subprocess.DEVNULL)
    assert done.returncode == 0 and not re.search(slow, done.stderr)


def test_the_command_reference_is_current():
    assert (ROOT / "docs/commands.md").read_text() == reference(), "run: make docs"
