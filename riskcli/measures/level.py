"""Confidence levels, which users write from either side."""

import re
from dataclasses import dataclass
from decimal import Decimal

from riskcli.errors import RiskError, quote

_LEVEL = re.compile(r"\s*((?:\d{1,20}\.?\d{0,20}|\.\d{1,20})(?:e[-+]?\d{1,2})?)\s*(%?)\s*", re.I | re.A)
_LEAST_TAIL = Decimal("1e-15")


@dataclass(frozen=True)
class Level:
    """Kept in decimal, so that the tail of 0.9 is exactly 0.1."""

    confidence: Decimal

    @property
    def tail(self) -> float:
        return float(1 - self.confidence)

    def __str__(self) -> str:
        return f"{self.confidence.normalize():f}"

    @property
    def percent(self) -> str:
        return f"{(100 * self.confidence).normalize():f}%"


def parse_level(given: str | float) -> Level:
    """`0.99`, `99`, `99%`, `0.01` and `1%` are one level."""
    if not (match := _LEVEL.fullmatch(str(given))):
        raise RiskError(f"cannot read the confidence level {quote(str(given))}. Write it as 0.99 or 99%.")
    number = Decimal(match[1])
    if number == 1 and not match[2]:
        raise RiskError("a confidence level of 1 is ambiguous. Write 1% for the 1% tail, or use -m max-loss.")
    share = number / 100 if match[2] or number > 1 else number
    if not _LEAST_TAIL <= share <= 1 - _LEAST_TAIL:
        raise RiskError(
            f"the confidence level {quote(str(given))} must lie between 0 and 100%, with a tail of at least "
            "1e-15. For the worst case, use -m max-loss."
        )
    return Level(max(share, 1 - share))
