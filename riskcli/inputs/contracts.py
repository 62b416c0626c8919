"""A spec's options and bonds, and the short rate that prices the bonds. A new kind is listed in `CONTRACTS`."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from riskcli import limits
from riskcli.errors import quote, suggest
from riskcli.inputs.fields import SUSPECT_VOLATILITY, Choice, Number, Span, Text
from riskcli.inputs.reading import Reading
from riskcli.inputs.records import Entry, Record
from riskcli.inputs.tables import Table
from riskcli.model.bonds import Bonds
from riskcli.model.holdings import Holding
from riskcli.model.horizon import Horizon
from riskcli.model.market import Market
from riskcli.model.options import Options
from riskcli.model.rates import SHORT_RATES, ShortRate
from riskcli.numerics.arrays import Array

_MOST_SUGGESTIONS = 20  # each searches all the assets' names

_LABEL = Text("The position's name in results; by default made from its terms.")
_QUANTITY = Number("The number held, such as 50; negative is short.")

_OPTION = Record(
    "A European option, such as {underlying: ACME, type: put, strike: 95, expiry: 6m, quantity: 50}.",
    {
        "name": _LABEL,
        "underlying": Text("The name of one of the assets."),
        "type": Choice("Write call or put.", ("call", "put")),
        "strike": Number("The strike price of one share, such as 95.", positive=True),
        "expiry": Span("The time to expiry, such as 6m."),
        "quantity": _QUANTITY,
        "volatility": Number(
            "The implied volatility, such as 20%; by default the underlying's.",
            low=0,
            percent=True,
            suspect=SUSPECT_VOLATILITY,
        ),
        "multiplier": Number("The shares in one contract, such as 100; by default 1.", positive=True),
    },
    required=("underlying", "type", "strike", "expiry", "quantity"),
    mistaken={
        **dict.fromkeys(("asset", "ticker", "symbol", "stock"), "underlying"),
        **dict.fromkeys(("kind", "right", "call_put"), "type"),
        **dict.fromkeys(("maturity", "expiration", "t"), "expiry"),
        **dict.fromkeys(("qty", "contracts", "shares"), "quantity"),
        **dict.fromkeys(("vol", "iv", "implied_vol", "sigma"), "volatility"),
        "k": "strike",
    },
)

_BOND = Record(
    "A bond, such as {maturity: 10, face: 100, quantity: 20, coupon: 4%}.",
    {
        "name": _LABEL,
        "maturity": Span("The time to maturity, such as 10 or 6m."),
        "face": Number("What one bond repays, such as 100.", positive=True),
        "quantity": _QUANTITY,
        "coupon": Number("The yearly coupon rate, such as 4%.", low=0, percent=True, suspect=0.25),
        "frequency": Number("The coupons in a year, such as 2; by default 1.", low=1, high=365, whole=True),
    },
    required=("maturity", "face", "quantity"),
    mistaken={
        **dict.fromkeys(("par", "notional", "principal", "nominal"), "face"),
        **dict.fromkeys(("expiry", "tenor"), "maturity"),
        "qty": "quantity",
    },
)


class Contract(NamedTuple):
    """A kind of position that a spec lists. `build` takes its entries, the market and the names in use."""

    table: Table
    build: Callable[[list[Entry], Market, set[str]], Holding]


def entries(spec: Entry, key: str) -> list[Entry]:
    """Those of a list that could be read."""
    return [entry for entry in spec[key] or () if entry is not None]


def with_underlying(spec: Entry) -> list[Entry]:
    return [entry for key in CONTRACTS for entry in entries(spec, key) if entry["underlying"]]


def check_underlyings(spec: Entry, assets: list[Entry], reading: Reading) -> None:
    known = dict.fromkeys(asset["name"] for asset in assets)
    if None in known:
        return
    strays = [entry for entry in with_underlying(spec) if entry["underlying"] not in known]
    for count, entry in enumerate(strays):
        name = entry["underlying"]
        hint = suggest(name, known) if known and count < _MOST_SUGGESTIONS else ""
        message = f"{quote(name)} is not among the 'assets'. {hint or 'List it there, with its spot.'}"
        reading.faults.append(entry.say("underlying", message))


def check_names(spec: Entry, taken: set[str], reading: Reading) -> set[str]:
    """The names in use: those `taken` by other positions, and those that options and bonds are given."""
    names = set(taken)
    for entry in (entry for key in CONTRACTS for entry in entries(spec, key)):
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


def _options(options: list[Entry], market: Market, taken: set[str]) -> Options:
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


def _bonds(bonds: list[Entry], market: Market, taken: set[str]) -> Bonds:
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


CONTRACTS = {
    "options": Contract(
        Table("European options: a list, or the name of a CSV file.", _OPTION, limits.OPTIONS), _options
    ),
    "bonds": Contract(Table("Zero and coupon bonds: a list, or the name of a CSV file.", _BOND, limits.BONDS), _bonds),
}
