"""What each position of a large book adds to its figure, from one set of scenarios for all of them."""

from dataclasses import dataclass

import numpy as np

from riskcli.analysis.contrib.base import Parts
from riskcli.laws.replicates import Replicates
from riskcli.laws.simulated import Cloud
from riskcli.measures.base import DistortionMeasure, Measure
from riskcli.measures.tail import ValueAtRisk
from riskcli.methods.base import Request
from riskcli.methods.design import survey
from riskcli.methods.netting import netted
from riskcli.methods.revaluation import Revaluation
from riskcli.methods.sampling import Scenarios
from riskcli.model.portfolio import Portfolio
from riskcli.numerics.arrays import Array

_POINTS = 2**13
_BLUR = 0.4
_BLUR_BIAS = 0.02  # of a difference between two blurred quantiles; a normal 95% VaR has a fifth of this


@dataclass(frozen=True)
class _BlurredQuantile(DistortionMeasure):
    """Taking out a small position moves a sample's quantile by the luck of one row. Neighbours average that out."""

    centre: float
    name = "blurred quantile"

    def h(self, u: Array) -> Array:
        t = np.clip((u / self.centre - 1) / (2 * _BLUR) + 0.5, 0, 1)
        return t * t * (3 - 2 * t)


def increments(book: Portfolio, request: Request) -> Parts:
    (measure,), loss = request.measures, Revaluation(book, request)
    quick, drivers = netted(loss), loss.drivers
    drawn = list(Scenarios(quick, survey(quick), first=0).draw(0, _POINTS))
    levels = np.concatenate([drivers.levels(drivers.shocks(block.scores)) for block in drawn])
    masses = np.concatenate([block.weights for block in drawn]) / _POINTS
    totals, points = np.concatenate([quick.loss(block.scores) for block in drawn]), np.arange(_POINTS)
    blurred = isinstance(measure, ValueAtRisk)
    used: Measure = _BlurredQuantile(measure.tail or 0.5) if blurred else measure
    whole = used.of(Cloud(totals, masses, points, Replicates()))
    units = (column for block in loss.unit_columns(levels, 16) for column in block.T)
    rests = (
        Cloud(totals - own * held, masses, points, Replicates())
        for own, held in zip(units, book.quantities, strict=True)
    )
    values, errors = np.array(
        [(change.value, change.error) for change in (whole + used.of(rest) * -1 for rest in rests)]
    ).T
    return Parts(values, errors + blurred * _BLUR_BIAS * np.abs(values))
