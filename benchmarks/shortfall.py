"""Least expected shortfall, against the fastest of three libraries. Each side times itself, after its imports."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import riskcli
from benchmarks.harness import Comparison, best_times, peer
from riskcli.model.series import Series

SCENARIOS, ASSETS = 10_000, 100
LIBRARIES = """
import json, sys, time, warnings
import numpy as np, pandas as pd
import riskfolio
from pypfopt import EfficientCVaR
from skfolio import RiskMeasure
from skfolio.optimization import MeanRisk

def skfolio(returns):
    return MeanRisk(risk_measure=RiskMeasure.CVAR, cvar_beta=0.95).fit(returns).weights_

def riskfolio_lib(returns):
    book = riskfolio.Portfolio(returns=returns, alpha=0.05)
    book.assets_stats()
    return book.optimization(model="Classic", rm="CVaR", obj="MinRisk", hist=True).to_numpy().ravel()

def pyportfolioopt(returns):
    return np.array(list(EfficientCVaR(returns.mean(), returns, beta=0.95).min_cvar().values()))

warnings.simplefilter("ignore")
returns, results = pd.DataFrame(np.load(sys.argv[1])).rename(columns=str), []
for library in (skfolio, riskfolio_lib, pyportfolioopt):
    library(returns.iloc[:200, :5])
    start = time.perf_counter()
    weights = library(returns)
    results.append((time.perf_counter() - start, library.__name__, weights.tolist()))
print(json.dumps(min(results)))
"""


def _returns() -> np.ndarray:
    """Five fat-tailed factors, and noise of each asset's own."""
    rng = np.random.default_rng(0)
    common = rng.standard_t(5, (SCENARIOS, 5)) @ rng.normal(0.3, 0.3, (5, ASSETS))
    return 0.0004 + 0.01 * (common + rng.standard_t(5, (SCENARIOS, ASSETS)) * rng.uniform(0.5, 2, ASSETS))


def run(folder: Path) -> Iterator[Comparison]:
    returns = _returns()
    series = Series("funds", tuple(map(str, range(ASSETS))), returns, np.full(ASSETS, 1 / ASSETS))
    np.save(source := folder / "returns.npy", returns)
    seconds, library, weights = json.loads(peer(LIBRARIES, source))
    (ours,) = best_times(lambda: riskcli.optimize(series), rounds=5)
    theirs = -np.sort(returns @ weights)[: SCENARIOS // 20].mean()
    agree = abs(riskcli.optimize(series)[-1].value / theirs - 1) < 1e-6
    yield Comparison(f"least 95% ES, {SCENARIOS:,} × {ASSETS}, against {library}", ours, seconds, 30, agree=agree)
