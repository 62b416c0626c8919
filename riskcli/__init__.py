"""riskcli: how much can a portfolio lose, over which horizon, and why?"""

from importlib import import_module
from typing import TYPE_CHECKING

from riskcli.errors import RiskError

__version__ = "0.1.0"
__all__ = [
    "Portfolio",
    "RiskError",
    "backtest",
    "calibrate",
    "consistency",
    "contrib",
    "distortion",
    "fit",
    "load",
    "load_data",
    "optimize",
    "portfolio",
    "report",
    "risk",
    "sample",
    "stress",
]

# Each name is imported on first use, so that `import riskcli` and `--help` do not wait for NumPy.
_HOMES = {
    "Portfolio": "model.portfolio",
    "backtest": "api.backtest",
    "calibrate": "api.calibrate",
    "consistency": "api.consistency",
    "contrib": "api.contrib",
    "distortion": "api.measures",
    "fit": "api.fit",
    "load": "api.books",
    "load_data": "api.data",
    "optimize": "api.optimize",
    "portfolio": "api.books",
    "report": "api.report",
    "risk": "api.risk",
    "sample": "api.samples",
    "stress": "api.stress",
}

if TYPE_CHECKING:
    from riskcli.api.backtest import backtest
    from riskcli.api.books import load, portfolio
    from riskcli.api.calibrate import calibrate
    from riskcli.api.consistency import consistency
    from riskcli.api.contrib import contrib
    from riskcli.api.data import load_data
    from riskcli.api.fit import fit
    from riskcli.api.measures import distortion
    from riskcli.api.optimize import optimize
    from riskcli.api.report import report
    from riskcli.api.risk import risk
    from riskcli.api.samples import sample
    from riskcli.api.stress import stress
    from riskcli.model.portfolio import Portfolio
else:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'riskcli' has no attribute '{name}'")
        return getattr(import_module(f"riskcli.{_HOMES[name]}"), name)

    def __dir__():
        return [*__all__, "__version__"]
