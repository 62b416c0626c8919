"""`riskcli calibrate`, its targets file and its examples."""

import csv
import json
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DESKS = "a,b\n" + "".join(f"{(7 * k) % 41 - 20},{(k * k) % 53 - 30}\n" for k in range(200))
TARGETS = """horizon: 10d
positions:
- {file: ../stock.yaml, target: 40, weight: 2}
- {file: desks.csv, column: a, kind: pnl, target: 12}
- {file: desks.csv, weights: 'a=1,b=2', kind: pnl, target: 45, name: both}
"""


@pytest.fixture
def write(tmp_path):
    (folder := tmp_path / "in").mkdir()
    (folder / "desks.csv").write_text(DESKS)
    return (folder / "t.yaml").write_text


def test_a_saved_spectrum_gives_the_same_values_and_every_input_is_hashed(cli, write):
    write(TARGETS)
    report = cli("calibrate in/t.yaml --save phi.yaml --format json").json
    fitted = {row["position"]: row["value"] for row in report["rows"] if row["measure"] == "spectral"}
    again = {"stock": "stock.yaml -t 10d", "both": "in/desks.csv --kind pnl --weights a=1,b=2"}
    for name, words in again.items():
        row = cli(f"risk {words} -m spectral:phi.yaml --format json").json["rows"][0]
        assert row["value"] == pytest.approx(fitted[name], rel=1e-12)
    assert {Path(file["path"]).name for file in report["inputs"]["files"]} == {"t.yaml", "stock.yaml", "desks.csv"}


def test_csv_carries_the_mixture(cli, write):
    write(TARGETS)
    run = cli("calibrate in/t.yaml --penalty capital --format csv")
    row = next(row for row in csv.DictReader(run.out.splitlines()) if row["measure"] == "two-step")
    assert json.loads(row["mixture"])[0] == {"tail": 0.05, "weight": float(row["delta"])}
    assert "play no part" in run.err


def test_every_fault_is_told_at_once(cli, write):
    write(
        "horizn: 1y\npositions:\n- {file: ../stock.yaml, target: 1, kind: pnl}\n"
        "- {file: desks.csv, kind: pnl, target: x}\n- {file: desks.csv, column: a, weight: -1}\n"
        "- {file: gone.yaml, target: 1}\n- {file: desks.csv, column: c, kind: pnl, target: 1}\n"
    )
    run = cli("calibrate in/t.yaml")
    assert (run.status, run.out) == (2, "")
    for part in (
        "line 1: unknown key 'horizn'. Did you mean 'horizon'?",
        "line 3, positions[1].kind: applies only to data",
        "line 4, positions[2].target: 'x' is not a finite number",
        "line 4, positions[2]: desks.csv has 2 columns",
        "line 5, positions[3].weight: must be 0 or more",
        "line 5, positions[3].target: missing",
        "Add 'kind:' prices",
        "line 6, positions[4]: in/gone.yaml: there is no such file",
        "line 7, positions[5]:",
    ):
        assert part in run.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("stock.yaml", "this is a spec"),
        ("in/desks.csv", "not data"),
        ("in/t.yaml --save in/desks.csv", "would be overwritten"),
        ("in/t.yaml --probability both", "unknown probability"),
    ],
)
def test_refusals(cli, write, words, message):
    write(TARGETS)
    run = cli(f"calibrate {words}")
    assert run.status == 2
    assert message in run.err


def test_nothing_is_saved_where_there_is_no_two_step(cli, write):
    Path("in/rare.csv").write_text("x\n" + "0\n" * 99 + "100\n")
    write("positions: [{file: rare.csv, kind: losses}]")
    run = cli("calibrate in/t.yaml --penalty capital --save phi.yaml")
    assert (run.status, Path("phi.yaml").exists()) == (2, False)
    assert "below its mean" in run.err


def test_the_cir_example(capsys):
    runpy.run_path(str(ROOT / "examples/cir_calibration.py"), run_name="__main__")
    printed = {line[:10].strip(): float(line[10:]) for line in capsys.readouterr().out.splitlines()}
    assert printed["P(L = 0)"] == pytest.approx(0.77337, abs=5e-6)
    assert (printed["max-loss"], printed["mean"]) == (0.904700, 0.133869)
    assert printed["var:0.95"] == pytest.approx(0.857843, abs=1.5e-6)
    assert printed["mean"] < printed["two-step"] <= printed["var:0.95"]
