"""Amounts by name, as they are written on a command line: `A=0.6,B=40%`."""

import re
from collections.abc import Iterable

from riskcli import limits
from riskcli.errors import RiskError, quote
from riskcli.inputs.text import tidy

_AMOUNT = r"\s*([-+]?(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})(?:e[-+]?\d{1,3})?)\s*(%?)\s*"
# A name may hold commas and equals signs: it ends at the first `=` that a number and a comma follow.
_PAIR = re.compile(rf"(.+?)={_AMOUNT}(?:[,;]|$)", re.I | re.A | re.S)


def parse_share(text: str, flag: str) -> float:
    """`0.05` or `5%`."""
    match = re.fullmatch(_AMOUNT, text, re.I | re.A)
    if not match or (amount := _amount(*match.groups())) is None:
        raise RiskError(f"cannot read {flag} {quote(text)}. Write it as 0.05 or 5%, with a decimal point.")
    return amount


def _amount(number: str, sign: str) -> float | None:
    amount = float(number) / (100 if sign else 1)
    return amount if abs(amount) <= limits.MAGNITUDE else None


def parse_pairs(texts: Iterable[str], flag: str, example: str) -> dict[str, float]:
    return {name: _amount(*written) or 0.0 for name, written in written_pairs(texts, flag, example).items()}


def written_pairs(texts: Iterable[str], flag: str, example: str) -> dict[str, tuple[str, str]]:
    """For each name, its number and its % sign or nothing."""
    pairs: dict[str, tuple[str, str]] = {}
    for text in texts:
        start = 0
        while start == 0 or text[start:].strip():
            match = _PAIR.match(text, start)
            if not match or _amount(match[2], match[3]) is None:
                raise RiskError(f"cannot read {flag} {quote(text)}. Write it as {example}, with a decimal point.")
            if (name := tidy(match[1])) in pairs:
                raise RiskError(f"{flag} names {quote(name)} twice. Keep one.")
            pairs[name], start = (match[2], match[3]), match.end()
    return pairs
