"""The books in configs/, and the options that serve books with derivatives."""

import re
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
ROW = re.compile(r"^\| (\S+) \| `(.+?)` \| `(.+?)` \| ([\d.]+) \| ([\d.]+) \|$", re.M)


@pytest.fixture(autouse=True)
def examples(tmp_path):
    shutil.copytree(ROOT / "configs", tmp_path, dirs_exist_ok=True)


@pytest.mark.parametrize("name", sorted(path.name for path in (ROOT / "configs").glob("*.yaml")))
def test_every_example_runs_without_a_warning(cli, name):
    for command in (f"check {name}", f"es {name} -t 10d"):
        run = cli(command)
        assert (run.status, run.err) == (0, "")


def test_the_page_of_published_figures_is_true(cli):
    normal = Path("five-calls.yaml").read_text()
    Path("normal.yaml").write_text(normal)
    Path("student-t.yaml").write_text(normal.replace("normal", "student-t\ndof: 6\nmatch_variance: false"))
    rows = ROW.findall((ROOT / "docs/published.md").read_text())
    assert len(rows) == 10
    for returns, method, measure, published, ours in rows:
        options = f"-t 1w --benchmark initial --relative --method {method} -m {measure} --format json"
        value = cli(f"risk {returns}.yaml {options}").json["rows"][0]["value"]
        assert value == pytest.approx(float(ours), abs=1e-6)
        assert value == pytest.approx(float(published), abs=1e-5)


def test_the_deltas_of_check_are_the_slope_of_its_value(cli):
    spec = Path("bonds.yaml").read_text()
    for name, rate in (("up", "3.001%"), ("down", "2.999%")):
        Path(f"{name}.yaml").write_text(spec.replace("r0: 3%", f"r0: {rate}"))
    down, now, up = (cli(f"check {n}.yaml --format json").json["rows"] for n in ("down", "bonds", "up"))
    slopes = [(high["value"] - low["value"]) / 2e-5 for low, high in zip(down[:-1], up[:-1], strict=True)]
    assert [row["delta"] for row in now[:-1]] == pytest.approx(slopes, rel=1e-6)


def test_methods_stand_side_by_side(cli):
    page = cli("var bonds.yaml -t 0,1d --method delta-normal --method auto").out
    assert re.search(r"Horizon +delta-normal +exact", page)


def test_terms_need_cornish_fisher(cli):
    run = cli("var bonds.yaml --terms 4")
    assert (run.status, "cornish-fisher" in run.err) == (2, True)


def test_a_limit_within_the_error_draws_a_warning(cli):
    (row,) = cli("var pair.yaml --method simulation --format json").json["rows"]
    near, far = (cli(f"var pair.yaml --method simulation --limit {row['value'] + k * row['error']}") for k in (0.5, 2))
    assert (near.status, "either side" in near.err, far.err) == (0, True, "")


def test_consistency_of_bonds_at_a_chosen_confidence(cli):
    rows = cli("consistency bonds.yaml -c 99 -m var --probability actual --format json").json["rows"]
    assert {(row["measure"], row["consistent"]) for row in rows} == {("var:0.99", False)}


def test_no_one_stock_is_blamed_for_a_drift_that_all_share(cli):
    rows = cli("consistency pair.yaml -m var -t 1 --probability risk-neutral --format json").json["rows"]
    assert "all the stocks share (3%)" in rows[0]["reason"]
