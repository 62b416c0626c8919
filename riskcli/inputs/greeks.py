"""A spec's `greeks` block: a position priced elsewhere."""

import numpy as np

from riskcli.errors import RiskError, counted, quote
from riskcli.inputs.covariance import by_asset
from riskcli.inputs.reading import Reading
from riskcli.inputs.records import Entry
from riskcli.model.greeks import Greeks
from riskcli.numerics.arrays import Array

NAME = "greeks"
_ROUNDING = 1e-9  # of the larger of an entry and its mirror image


def read_greeks(spec: Entry, assets: list[Entry], reading: Reading) -> Greeks | None:
    """None if there is no block, or once a fault is on record."""
    block, names = spec["greeks"], [asset["name"] for asset in assets]
    if block is None or None in (*names, *block.values.values(), *(block["delta"] or ())):
        return None
    if not names or not block.values:
        remedy = "Give it theta, delta or gamma." if names else "List the underlyings in 'assets'."
        reading.faults.append(spec.say("greeks", f"has nothing to describe. {remedy}"))
        return None
    delta = np.array(block["delta"] or np.zeros(len(names)), dtype=float)
    if len(delta) != len(names):
        reading.faults.append(_miscount(block, "delta", len(delta), names))
    try:
        gamma = _gamma(block, names, reading)
    except RiskError as error:
        reading.faults.append(str(error))
        return None
    if len(delta) != len(names):
        return None
    used = np.flatnonzero((delta != 0) | gamma.any(axis=0))
    return Greeks((NAME,), np.ones(1), used, block["theta"] or 0.0, delta[used], gamma[np.ix_(used, used)])


def _gamma(block: Entry, names: list[str], reading: Reading) -> Array:
    if "gamma" not in block:
        return np.zeros((len(names), len(names)))
    if block["gamma"].values.ndim == 1:
        if len(diagonal := block["gamma"].values) != len(names):
            raise RiskError(_miscount(block, "gamma", len(diagonal), names))
        return np.diag(diagonal)
    gamma = by_asset(block, "gamma", names, reading)
    if (lopsided := np.abs(gamma - gamma.T) > _ROUNDING * np.abs(gamma)).any():
        row, column = np.argwhere(lopsided)[0]
        pair = f"{quote(names[row])} and {quote(names[column])}"
        finding = f"the entry for {pair} is {gamma[row, column]:.10g}, unlike its mirror image."
        raise RiskError(block.say("gamma", f"{finding} Make the matrix symmetric."))
    return (gamma + gamma.T) / 2


def _miscount(block: Entry, key: str, count: int, names: list[str]) -> str:
    finding = f"has {counted(count, 'value')} for {counted(len(names), 'asset')}."
    return block.say(key, f"{finding} Give one for each, in their order; 0 where there is none.")
