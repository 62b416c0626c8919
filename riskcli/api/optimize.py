"""The least risky portfolio."""

from riskcli.analysis import optimize as analysis
from riskcli.api.books import Subject, one_book
from riskcli.api.measures import Measures, resolve
from riskcli.api.settings import settings_for
from riskcli.model.horizon import Horizon, one_horizon
from riskcli.results import Rows


def optimize(
    book: Subject,
    measures: Measures = "es:0.95",
    *,
    horizon: str | float | Horizon | None = None,
    allow_short: bool = False,
    max_weight: float | None = None,
    min_return: float | None = None,
    frontier: int | None = None,
    probability: str = "actual",
    method: str = "auto",
    benchmark: str = "bank",
    discount: bool = False,
    relative: bool = False,
    tolerance: float = 1e-3,
    seed: int = 0,
    terms: int | None = None,
    decay: float | None = None,
    quantile: str | None = None,
) -> Rows[analysis.OptimumRow]:
    """The weights of least risk for the same money: a row for each position, then one for the whole book.

    The options are those of `riskcli optimize`. The series of a table of data start at equal weights.
    """
    whole = one_book(book)
    loss = {"benchmark": benchmark, "discount": discount, "relative": relative}
    work = {"tolerance": tolerance, "seed": seed, "terms": terms, "decay": decay, "quantile": quantile}
    settings = settings_for([method], whole, **loss, **work)
    constraints = analysis.Constraints(allow_short, max_weight, min_return, frontier)
    return analysis.optimize(whole, resolve(measures), one_horizon(horizon), settings, constraints, probability, method)
