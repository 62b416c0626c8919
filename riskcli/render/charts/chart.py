"""What a chart shows, with no word on where anything goes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from riskcli.numerics.arrays import Array

Symbol = Literal["circle", "square", "triangle", "diamond", "cross"]


@dataclass(frozen=True)
class Axis:
    """`label` gives the unit. `dates` count days from 1970, and `whole` numbers get no ticks between them."""

    label: str
    suffix: str = ""
    kind: Literal["real", "whole", "dates"] = "real"
    floor: float | None = None  # what lies below is cut off


@dataclass(frozen=True, eq=False)
class Trace:
    """Each `pen` has its own colour and its own dashes. An `area` is filled down to zero, where `stems` start."""

    name: str
    x: Array
    y: Array
    kind: Literal["line", "area", "stems", "points"] = "line"
    pen: int = 0
    symbol: Symbol | None = None


@dataclass(frozen=True)
class Mark:
    """A point that is worth naming."""

    label: str
    x: float
    y: float
    symbol: Symbol
    pen: int = 0


@dataclass(frozen=True)
class Plot:
    title: str
    caption: str
    x: Axis
    y: Axis
    traces: Sequence[Trace]
    marks: Sequence[Mark] = ()


@dataclass(frozen=True)
class BarSet:
    """A bar for each name of the chart, with its figure in words."""

    name: str
    values: Sequence[float]
    labels: Sequence[str]
    hollow: bool = False


@dataclass(frozen=True)
class Bars:
    title: str
    caption: str
    axis: Axis
    names: Sequence[str]
    sets: Sequence[BarSet]


Chart = Plot | Bars
