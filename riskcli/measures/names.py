"""Measures by the names that users give them. Each is listed at the foot of the module that defines it."""

from collections.abc import Callable, Mapping

from riskcli.errors import RiskError, choose, quote
from riskcli.measures.base import Measure
from riskcli.measures.families import FAMILIES
from riskcli.measures.level import Level, parse_level
from riskcli.measures.mixtures import MAX_LOSS, MEAN
from riskcli.measures.moments import DISPERSIONS
from riskcli.measures.tail import AT_LEVEL

_PLAIN = {measure.name: measure for measure in (MAX_LOSS, MEAN, *DISPERSIONS)}
DEFAULT_LEVEL = parse_level("95%")


def parse_measure(
    text: str, level: Level = DEFAULT_LEVEL, readers: Mapping[str, Callable[[str], Measure]] | None = None
) -> Measure:
    """`level` serves a bare `var` or `es`; `readers` make the measures that are named with a file."""
    key, colon, argument = (part.strip() for part in text.partition(":"))
    readers = readers or {}
    key = choose(key.lower(), [*AT_LEVEL, *FAMILIES, *_PLAIN, *readers], "measure")
    if key in AT_LEVEL:
        return AT_LEVEL[key](parse_level(argument) if colon else level)
    if key in _PLAIN:
        if colon:
            raise RiskError(f"the measure {key} takes no parameter. Write it as -m {key}.")
        return _PLAIN[key]
    if key in readers:
        if not argument:
            raise RiskError(f"the measure {key} needs a file. Write it as -m {key}:FILE.")
        return readers[key](argument)
    family = FAMILIES[key]
    try:
        parameter = float(argument)
    except ValueError:
        raise RiskError(f"the measure {quote(text)} needs a number, as in {key}:{family.example}") from None
    return family(parameter)
