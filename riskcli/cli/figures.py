"""What `var`, `es` and `risk` have in common: all but the choice of measures."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import typer

from riskcli.cli import options
from riskcli.errors import RiskError


@dataclass(frozen=True)
class Question:
    confidence: options.ConfidenceOption = None
    horizon: options.HorizonOption = "1y"
    probability: options.ProbabilityOption = "actual"
    method: options.MethodsOption = None
    limit: options.LimitOption = None


def print_figures(
    context: typer.Context,
    names: Sequence[str],
    question: Question,
    calculation: options.Calculation,
    sources: options.Sources,
    output: options.Output,
) -> None:
    from riskcli.analysis.risk import RiskRow
    from riskcli.api.measures import resolve
    from riskcli.api.risk import risk
    from riskcli.cli.limit import parse_limit
    from riskcli.cli.runner import Task, run
    from riskcli.engine import probabilities
    from riskcli.inputs.text import Files
    from riskcli.measures.level import parse_level
    from riskcli.measures.tail import TailMeasure
    from riskcli.model.horizon import parse_horizons
    from riskcli.render.risk import risk_page

    files, methods = Files(), question.method or ["auto"]
    measures = resolve(
        names, parse_level("95%" if question.confidence is None else question.confidence), files
    )
    bare = [name for name in names if ":" not in name]
    if question.confidence is not None and not (
        bare and any(isinstance(m, TailMeasure) for m in resolve(bare))
    ):
        raise RiskError("--confidence applies only to a bare -m var, es, tce or wce. Leave it out.")
    limit = None if question.limit is None else parse_limit(question.limit, measures, calculation.relative)
    job = partial(
        risk,
        measures=measures,
        horizons=parse_horizons(question.horizon),
        probability=question.probability,
        method=methods,
        **calculation.keywords,
    )
    page = partial(risk_page, measures, calculation.settings(methods))
    needs_drift = "actual" in probabilities(question.probability)
    run(
        context,
        sources,
        output,
        Task(job, RiskRow, page, needs_drift, limit.breaches if limit else None),
        files,
    )
