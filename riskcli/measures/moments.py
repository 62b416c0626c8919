"""Measures of dispersion."""

from dataclasses import dataclass

from riskcli.laws.base import Law, Tails
from riskcli.laws.estimate import Estimate
from riskcli.measures.base import Measure


@dataclass(frozen=True)
class Variance(Measure):
    degree = 2

    @property
    def name(self) -> str:
        return "variance"

    @property
    def needs(self) -> Tails:
        return Tails(2.0, 2.0)

    def of(self, law: Law) -> Estimate:
        return law.variance()


class StandardDeviation(Variance):
    degree = 1

    @property
    def name(self) -> str:
        return "stdev"

    def of(self, law: Law) -> Estimate:
        return law.variance().root()


@dataclass(frozen=True)
class Semivariance(Measure):
    degree = 2

    @property
    def name(self) -> str:
        return "semivariance"

    @property
    def needs(self) -> Tails:
        return Tails(2.0, 1.0)

    def of(self, law: Law) -> Estimate:
        return law.semivariance()


DISPERSIONS = (Variance(), StandardDeviation(), Semivariance())
