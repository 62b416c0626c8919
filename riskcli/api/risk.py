"""Risk figures."""

from collections.abc import Iterable

from riskcli.analysis import risk as analysis
from riskcli.api.books import require_portfolio
from riskcli.api.measures import Measures, resolve
from riskcli.api.samples import sample_risk
from riskcli.api.settings import settings_for
from riskcli.errors import RiskError
from riskcli.laws.sample import Sample
from riskcli.methods.base import Settings
from riskcli.model.horizon import Horizons, parse_horizons
from riskcli.model.portfolio import Portfolio
from riskcli.results import Rows


def risk(
    book: Portfolio | Sample,
    measures: Measures = "var:0.95",
    *,
    horizons: Horizons | None = None,
    probability: str = "actual",
    method: str | Iterable[str] = "auto",
    benchmark: str = "bank",
    discount: bool = False,
    relative: bool = False,
    tolerance: float = 1e-3,
    seed: int = 0,
    terms: int | None = None,
) -> Rows[analysis.RiskRow]:
    """A row for each measure, probability, method and horizon (a year unless given). Losses are positive.

    The options are those of `riskcli risk`. A sample takes none of them: its losses are measured as they are.
    """
    methods = [method] if isinstance(method, str) else list(dict.fromkeys(method))
    if not methods:
        raise RiskError("no method was given. Leave it out, or name one such as 'auto'.")
    settings = settings_for(methods, benchmark, discount, relative, tolerance, seed, terms)
    if isinstance(book, Sample):
        if horizons is not None or (probability, methods, settings) != ("actual", ["auto"], Settings()):
            raise RiskError("a sample is measured as it is. Leave out the horizons and the other options.")
        return sample_risk(book, resolve(measures))
    grid = parse_horizons(1 if horizons is None else horizons)
    return analysis.risk(require_portfolio(book), resolve(measures), grid, settings, probability, methods)
