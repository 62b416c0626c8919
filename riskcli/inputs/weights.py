"""Amounts by name, as they are written on a command line: `A=0.6,B=40%`."""

import re
from collections.abc import Iterable

from riskcli import limits
from riskcli.errors import RiskError, quote
from riskcli.inputs.text import tidy

# A name may hold commas and equals signs: it ends at the first `=` that a number and a comma follow.
_PAIR = re.compile(r"(.+?)=\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?)\s*(%?)\s*(?:[,;]|$)", re.I | re.A | re.S)


def parse_pairs(texts: Iterable[str], flag: str, example: str) -> dict[str, float]:
    pairs: dict[str, float] = {}
    for text in texts:
        start = 0
        while start == 0 or text[start:].strip():
            match = _PAIR.match(text, start)
            if not match or not abs(amount := float(match[2]) / (100 if match[3] else 1)) <= limits.MAGNITUDE:
                raise RiskError(f"cannot read {flag} {quote(text)}. Write it as {example}, with a decimal point.")
            if (name := tidy(match[1])) in pairs:
                raise RiskError(f"{flag} names {quote(name)} twice. Keep one.")
            pairs[name], start = amount, match.end()
    return pairs
