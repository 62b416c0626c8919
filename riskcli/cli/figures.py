"""What `var`, `es` and `risk` have in common: all but the choice of measures."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import typer

from riskcli.cli import options
from riskcli.errors import RiskError

if TYPE_CHECKING:
    from riskcli.inputs.text import Files
    from riskcli.measures.base import Measure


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
    from riskcli.api.risk import risk
    from riskcli.cli.limit import parse_limit
    from riskcli.cli.runner import Task, run
    from riskcli.engine import probabilities
    from riskcli.inputs.text import Files
    from riskcli.model.horizon import parse_horizons
    from riskcli.render.risk import risk_page

    files, methods = Files(), question.method or ["auto"]
    measures = chosen_measures(names, question.confidence, files)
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
        Task(
            partial(limit.watching, job) if limit else job,
            RiskRow,
            page,
            needs_drift,
            limit.breaches if limit else None,
        ),
        files,
    )


def chosen_measures(names: Sequence[str], confidence: str | None, files: "Files") -> "list[Measure]":
    from riskcli.api.measures import resolve
    from riskcli.measures.level import parse_level
    from riskcli.measures.names import parse_measure
    from riskcli.measures.tail import TailMeasure

    if confidence is None:
        return resolve(names, files=files)
    measures = resolve(names, parse_level(confidence), files)
    if not any(isinstance(parse_measure(name), TailMeasure) for name in names if ":" not in name):
        raise RiskError("--confidence applies only to a bare -m var, es, tce or wce. Leave it out.")
    return measures
