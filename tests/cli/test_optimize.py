import shutil
from pathlib import Path

import pytest

CONFIGS = Path(__file__).parents[2] / "configs"


@pytest.mark.parametrize(
    ("source", "asked", "again"),
    [("pair.yaml", "", ""), ("prices.csv", "--value 1000", "--method historical")],
)
def test_a_saved_optimum_has_the_figure_that_was_shown(cli, source, asked, again):
    shutil.copy(CONFIGS / "prices.csv", ".")
    shown = cli(f"optimise {source} {asked} --save best.yaml --format json").json["rows"][-1]
    assert cli(f"es best.yaml {again} --format json").json["rows"][0]["value"] == pytest.approx(shown["value"])


def test_the_table_shows_before_and_after(cli):
    lines = cli("optimize pair.yaml -m variance --max-weight 55%").out.splitlines()
    assert next(line for line in lines if line.startswith("ACME")).split() == [
        "ACME",
        "40.00%",
        "55.00%",
        "10.00",
        "13.75",
    ]


def test_a_frontier_is_no_single_spec(cli):
    run = cli("optimize pair.yaml --frontier 3 --save best.yaml")
    assert (run.status, Path("best.yaml").exists()) == (2, False)


def test_profits_and_losses_earn_money_and_not_a_share(cli, tmp_path):
    (tmp_path / "pnl.csv").write_text("a,b\n" + "900,-100\n-300,300\n" * 20)
    table = cli("optimize pnl.csv --kind pnl --frontier 2 --min-return 150").out
    assert "at least 150.00." in table and table.split("\nbefore")[1].split()[0] == "200.00"
    assert "is 300, and" in " ".join(cli("optimize pnl.csv --kind pnl --min-return 400").err.split())
