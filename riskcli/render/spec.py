"""A portfolio as the text of a spec that loads back to the same figures."""

import math
import os
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from pathlib import Path

import numpy as np
import yaml

from riskcli import limits
from riskcli.errors import RiskError, quote
from riskcli.model.bonds import Bonds
from riskcli.model.greeks import Greeks
from riskcli.model.holdings import Cash, Stocks
from riskcli.model.horizon import PER_YEAR
from riskcli.model.market import Market
from riskcli.model.options import Options
from riskcli.model.portfolio import Portfolio
from riskcli.model.rates import SHORT_RATES, ShortRate
from riskcli.numerics.arrays import Array
from riskcli.render.text import printable

_Fields = Mapping[str, str | None]  # a field that is None is left out
_PLAIN = re.compile(r"(?!(?:null|true|false|yes|no|on|off|y|n)$)[a-z](?:[\w ./%-]*\w)?", re.I | re.A)
_NO_REMARKS: Mapping[str, str] = {}


def spec_text(
    book: Portfolio, comments: Iterable[str] = (), remarks: Mapping[str, str] = _NO_REMARKS, saved_as: str | None = None
) -> str:
    """`comments` head the file. `remarks` follow the line of a position or asset, by its name.

    The history's path is absolute, unless `saved_as` says where the text is going.
    """
    heading = [f"# {line}" for comment in comments for line in _wrapped(comment)]
    keys = [f"{key}: {value}" for key, value in _keys(book, saved_as).items() if value is not None]
    if "cash" in remarks:
        keys = [line + _remark(remarks["cash"]) if line.startswith("cash:") else line for line in keys]
    text = "\n".join([*heading, *keys, *_sections(book, remarks), ""])
    _check_size(text)
    return text


def _wrapped(comment: str) -> list[str]:
    return textwrap.wrap(_legible(comment), 98, break_long_words=False, break_on_hyphens=False)


def _legible(comment: str) -> str:
    """YAML refuses some characters even in a comment."""
    return "".join(letter if letter.isprintable() else " " for letter in printable(comment))


def _remark(remark: str | None) -> str:
    return f"  # {_legible(remark)}" if remark else ""


def _keys(book: Portfolio, saved_as: str | None) -> _Fields:
    market, student = book.market, book.market.returns == "student-t"
    return {
        "version": "1",
        "name": _text(book.name),
        "currency": book.currency and _text(book.currency),
        "rate": _percent(market.rate),
        "cash": _number(book.cash) if any(isinstance(held, Cash) for held in book.holdings) else None,
        "rebalance": "continuous" if book.rebalanced else None,
        "returns": None if market.returns == "lognormal" else market.returns,
        "dof": _number(market.dof) if student else None,
        "match_variance": "false" if student and not market.match_variance else None,
        "short_rate": _short_rate(market.short_rate) if market.short_rate else None,
        "history": _history(book.history_keys, saved_as) if book.history_keys else None,
    }


def _short_rate(model: ShortRate) -> str:
    name = next(name for name, kind in SHORT_RATES.items() if type(model) is kind)
    given = {key: value for key, value in asdict(model).items() if value is not None}
    return _mapping({"model": name} | {k: _number(v) if k == "speed" else _percent(v) for k, v in given.items()})


def _history(keys: Mapping[str, str], saved_as: str | None) -> str:
    path = Path(keys["file"])
    if saved_as not in (None, "-"):
        folder = Path(str(saved_as)).parent.resolve()
        if folder.parts[:2] == path.parts[:2]:  # near enough to be moved together
            path = Path(os.path.relpath(path, folder))
    fields = {key: _text(value) for key, value in {**keys, "file": path.as_posix()}.items()}
    return fields["file"] if len(fields) == 1 else _mapping(fields)


def _sections(book: Portfolio, remarks: Mapping[str, str]) -> Iterator[str]:
    def listed(key: str, entries: Iterable[tuple[str, _Fields]]) -> list[str]:
        lines = [f"  - {_mapping({'name': _text(name), **own})}{_remark(remarks.get(name))}" for name, own in entries]
        return ["", f"{key}:", *lines] if lines else []

    market, held = book.market, book.holdings
    for own in held:
        if not isinstance(own, Stocks | Cash | Options | Bonds | Greeks):  # or it would be dropped in silence
            raise RiskError(f"--save cannot write a position of the kind '{own.kind}'. Leave it out.")
    yield from listed("assets", _assets(book))
    yield from _correlation(market.correlation)
    yield from listed("options", (e for own in held if isinstance(own, Options) for e in _options(own, market)))
    yield from listed("bonds", (e for own in held if isinstance(own, Bonds) for e in _bonds(own)))
    if blocks := [own for own in held if isinstance(own, Greeks)]:
        yield from ("", f"greeks:{_remark(remarks.get('greeks'))}", *_greeks(blocks, len(market.names)))


def _assets(book: Portfolio) -> Iterator[tuple[str, _Fields]]:
    market, shares = book.market, dict[int, float]()
    for stocks in (holding for holding in book.holdings if isinstance(holding, Stocks)):
        for asset, quantity in zip(stocks.assets.tolist(), stocks.quantities.tolist(), strict=True):
            shares[asset] = shares.get(asset, 0.0) + quantity
    for asset, name in enumerate(market.names):
        spot, drift = market.spots[asset], market.drifts[asset]
        position = _position(shares[asset], spot) if asset in shares else {}
        moves = {"drift": None if math.isnan(drift) else _percent(drift)}
        yield name, {"spot": _number(spot), **position, **moves, "volatility": _percent(market.volatilities[asset])}


def _position(shares: float, spot: float) -> _Fields:
    """As shares or as money, whichever is the rounder number."""
    count, amount = _number(shares), _rounded(shares * spot)
    rounder = len(amount) < len(count) and float(amount) / spot == shares
    return {"amount": amount} if rounder else {"shares": count}


def _correlation(matrix: Array) -> list[str]:
    if len(matrix) < 2:
        return []
    pairs = matrix[np.triu_indices(len(matrix), 1)]
    if np.ptp(pairs) < 1e-15:
        return ["", f"correlation: {_rounded(np.clip(pairs[0], -1, 1))}"]
    return ["", "correlation:", *(f"  - {_row(row)}" for row in matrix)]


def _options(options: Options, market: Market) -> Iterator[tuple[str, _Fields]]:
    for index, name in enumerate(options.names):
        asset, volatility, multiplier = options.assets[index], options.volatilities[index], options.multipliers[index]
        fields = {
            "underlying": _text(market.names[asset]),
            "type": "call" if options.signs[index] > 0 else "put",
            "strike": _number(options.strikes[index]),
            "expiry": _span(options.expiries[index]),
            "quantity": _number(options.quantities[index]),
            "multiplier": None if multiplier == 1 else _number(multiplier),
            "volatility": None if volatility == market.volatilities[asset] else _percent(volatility),
        }
        yield name, fields


def _bonds(bonds: Bonds) -> Iterator[tuple[str, _Fields]]:
    for index, name in enumerate(bonds.names):
        coupon, frequency = bonds.coupons[index], bonds.frequencies[index]
        fields = {
            "maturity": _span(bonds.maturities[index]),
            "face": _number(bonds.faces[index]),
            "quantity": _number(bonds.quantities[index]),
            "coupon": _percent(coupon) if coupon else None,
            "frequency": None if frequency == 1 else _number(frequency),
        }
        yield name, fields


def _greeks(blocks: Iterable[Greeks], count: int) -> list[str]:
    """A spec holds one unit of one block, so quantities go into the Greeks."""
    theta, delta, gamma = 0.0, np.zeros(count), np.zeros((count, count))
    for block in blocks:
        theta += block.quantities[0] * block.theta
        delta[block.assets] += block.quantities[0] * block.delta
        gamma[np.ix_(block.assets, block.assets)] += block.quantities[0] * block.gamma
    lines = [f"  theta: {_rounded(theta)}", f"  delta: {_row(delta)}"]
    if np.count_nonzero(gamma) == np.count_nonzero(np.diag(gamma)):
        return [*lines, f"  gamma: {_row(np.diag(gamma))}"]
    return [*lines, "  gamma:", *(f"    - {_row(row)}" for row in gamma)]


def _check_size(text: str) -> None:
    values = text.count(":") + text.count(",") + 2 * text.count("\n")
    if values > limits.SPEC_VALUES or len(text) > limits.SPEC_BYTES:
        raise RiskError(
            f"the spec would hold about {values:,} values, and one file may hold {limits.SPEC_VALUES:,}. "
            "Save fewer positions, or write a spec that takes its matrix from 'history' or a CSV file."
        )


def _mapping(fields: _Fields) -> str:
    return "{" + ", ".join(f"{key}: {value}" for key, value in fields.items() if value is not None) + "}"


def _text(text: str) -> str:
    if len(text) > limits.TEXT or re.search(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", text):
        raise RiskError(f"a spec cannot hold {quote(text)}, which is too long or has a control character. Rename it.")
    if _PLAIN.fullmatch(text):
        return text
    return yaml.dump(text, default_style='"', allow_unicode=True, width=math.inf).strip()


def _number(value: float) -> str:
    """The shortest text that reads back as this very number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def _rounded(value: float) -> str:
    """For what was computed: 15 digits turn 0.30000000000000004 back into the 0.3 that was written."""
    return f"{value:z.15g}"


def _percent(share: float) -> str:
    return f"{_rounded(100 * share)}%"


def _row(values: Array) -> str:
    return f"[{', '.join(map(_rounded, values.tolist()))}]"


def _span(years: float) -> str:
    for unit in "ymwd":
        if (count := round(years * PER_YEAR[unit])) / PER_YEAR[unit] == years:
            return f"{count}{unit}"
    return _number(years)
