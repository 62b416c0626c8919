"""A spec's options and bonds, and the short rate that prices the bonds."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from riskcli import limits
from riskcli.errors import quote, suggest
from riskcli.inputs.fields import Entry
from riskcli.inputs.reading import Reading
from riskcli.model.bonds import Bonds
from riskcli.model.horizon import Horizon
from riskcli.model.market import Market
from riskcli.model.options import Options
from riskcli.model.rates import SHORT_RATES, ShortRate
from riskcli.numerics.arrays import Array

_MOST_SUGGESTIONS = 20  # each searches all the assets' names


def entries(spec: Entry, key: str) -> list[Entry]:
    """Those of a list that could be read."""
    return [entry for entry in spec[key] or () if entry is not None]


def check_underlyings(spec: Entry, assets: list[Entry], reading: Reading) -> None:
    known = dict.fromkeys(asset["name"] for asset in assets)
    if None in known:
        return
    strays = [o for o in entries(spec, "options") if o["underlying"] and o["underlying"] not in known]
    for count, option in enumerate(strays):
        name = option["underlying"]
        hint = suggest(name, known) if known and count < _MOST_SUGGESTIONS else ""
        message = f"{quote(name)} is not among the 'assets'. {hint or 'List it there, with its spot.'}"
        reading.faults.append(option.say("underlying", message))


def check_names(spec: Entry, taken: set[str], reading: Reading) -> set[str]:
    """The names in use: those `taken` by other positions, and those that options and bonds are given."""
    names = set(taken)
    for entry in (*entries(spec, "options"), *entries(spec, "bonds")):
        if (name := entry["name"]) in names:
            reading.faults.append(entry.say("name", f"{quote(name)} is taken. Give each position its own."))
        elif name:
            names.add(name)
    return names


def check_bonds(spec: Entry, reading: Reading) -> None:
    if "bonds" in spec and "short_rate" not in spec:
        example = "{model: vasicek, r0: 3%, speed: 0.5, mean: 4%, volatility: 1%}"
        message = f"need a model of interest rates. Add one such as 'short_rate: {example}'."
        reading.faults.append(spec.say("bonds", message))
    paying = [bond for bond in entries(spec, "bonds") if bond["coupon"] and bond["maturity"]]
    payments = sum(bond["maturity"].years * (bond["frequency"] or 1) for bond in paying)
    if payments > limits.BOND_PAYMENTS:
        message = f"{payments:,.0f} coupons are more than the limit of {limits.BOND_PAYMENTS:,}."
        reading.faults.append(spec.say("bonds", f"{message} Split the book."))
    if (model := spec["short_rate"]) and model["model"] == "cir":
        message = "cannot be negative under 'model: cir'. Correct it, or use 'model: vasicek'."
        reading.faults += [model.say(k, message) for k in ("r0", "mean", "actual_mean") if (model[k] or 0) < 0]


def short_rate_of(spec: Entry) -> ShortRate | None:
    if not (given := spec["short_rate"]):
        return None
    return SHORT_RATES[given["model"]](**{key: given[key] for key in given.values if key != "model"})


def options_of(options: list[Entry], market: Market, taken: set[str]) -> Options:
    index = {name: number for number, name in enumerate(market.names)}
    assets = np.array([index[option["underlying"]] for option in options], dtype=np.intp)
    volatilities = _column(options, "volatility")
    return Options(
        names=_names(options, map(_option_name, options), taken),
        quantities=_column(options, "quantity"),
        assets=assets,
        signs=np.array([1.0 if option["type"] == "call" else -1.0 for option in options]),
        strikes=_column(options, "strike"),
        expiries=np.array([option["expiry"].years for option in options]),
        volatilities=np.where(np.isnan(volatilities), market.volatilities[assets], volatilities),
        multipliers=_column(options, "multiplier", 1.0),
    )


def bonds_of(bonds: list[Entry], taken: set[str]) -> Bonds:
    return Bonds(
        names=_names(bonds, (_bond_name(bond["maturity"], bond["coupon"]) for bond in bonds), taken),
        quantities=_column(bonds, "quantity"),
        maturities=np.array([bond["maturity"].years for bond in bonds]),
        faces=_column(bonds, "face"),
        coupons=_column(bonds, "coupon", 0.0),
        frequencies=_column(bonds, "frequency", 1.0),
    )


def _column(rows: list[Entry], key: str, default: float = np.nan) -> Array:
    return np.array([row.values.get(key, default) for row in rows], dtype=float)


def _option_name(option: Entry) -> str:
    terms = option.values
    return f"{terms['underlying']} {terms['strike']:.10g} {terms['type']} {terms['expiry']}"


def _bond_name(maturity: Horizon, coupon: float | None) -> str:
    return f"{100 * coupon:.6g}% bond {maturity}" if coupon else f"zero bond {maturity}"


def _names(rows: list[Entry], defaults: Iterable[str], taken: set[str]) -> tuple[str, ...]:
    """Each row's own name, or else its default, numbered if that is in use. Adds them to `taken`."""
    names, uses = [], Counter[str]()
    for row, default in zip(rows, defaults, strict=True):
        if not (name := row["name"]):
            name = default
            while name in taken:
                uses[default] += 1
                name = f"{default} #{uses[default] + 1}"
            taken.add(name)
        names.append(name)
    return tuple(names)
