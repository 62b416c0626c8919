"""Whether risk rises with the horizon."""

from riskcli.analysis.consistency import rows as analysis
from riskcli.api.books import require_portfolio
from riskcli.api.measures import Measures, resolve
from riskcli.api.settings import settings_for
from riskcli.model.horizon import Horizons, parse_horizons
from riskcli.model.portfolio import Portfolio
from riskcli.results import Rows


def consistency(
    book: Portfolio,
    measures: Measures = ("var:0.95", "es:0.95", "wang:0.5"),
    *,
    horizons: Horizons = "0:30",
    probability: str = "both",
    method: str = "auto",
    benchmark: str = "bank",
    discount: bool = False,
    relative: bool = False,
    tolerance: float = 1e-3,
    seed: int = 0,
    terms: int | None = None,
    decay: float | None = None,
    quantile: str | None = None,
) -> Rows[analysis.ConsistencyRow]:
    """Where each measure peaks and turns negative, for the book (`position` is None) and its positions.

    The options are those of `riskcli consistency`.
    """
    loss = {"benchmark": benchmark, "discount": discount, "relative": relative}
    work = {"tolerance": tolerance, "seed": seed, "terms": terms, "decay": decay, "quantile": quantile}
    settings = settings_for([method], require_portfolio(book), **loss, **work)
    return analysis.consistency(book, resolve(measures), parse_horizons(horizons), settings, probability, method)
