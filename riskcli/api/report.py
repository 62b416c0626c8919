"""Everything about a book on one page."""

from riskcli import __version__
from riskcli.analysis.report import Brief, study
from riskcli.api.books import Subject, books_of
from riskcli.api.settings import settings_for
from riskcli.measures.level import parse_level
from riskcli.model.horizon import Horizon, one_horizon
from riskcli.render.report.page import Origin, report_page


def report(
    book: Subject,
    confidence: str | float = 0.95,
    *,
    horizon: str | float | Horizon | None = None,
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
) -> str:
    """A self-contained page of HTML, to be saved as UTF-8. The options are those of `riskcli report`."""
    books = books_of(book)
    loss = {"benchmark": benchmark, "discount": discount, "relative": relative}
    work = {"tolerance": tolerance, "seed": seed, "terms": terms, "decay": decay, "quantile": quantile}
    settings = settings_for([method], books[0], **loss, **work)
    brief = Brief(parse_level(confidence), one_horizon(horizon), probability, method, settings)
    return report_page([study(own, brief) for own in books], brief, Origin(__version__))
