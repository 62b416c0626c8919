"""How long a row of data is, to judge by its dates."""

import numpy as np
from numpy.typing import NDArray

from riskcli.model.period import UNKNOWN, Period

Dates = NDArray[np.datetime64]

TRADING_DAY, CALENDAR_DAY = Period(1 / 252, "day"), Period(1 / 365, "day")
# With the least and the most days from one row to the next, as holidays shift them.
LONGER_PERIODS = (
    (Period(1 / 52, "week"), 6, 8),
    (Period(2 / 52, "fortnight"), 13, 16),
    (Period(1 / 12, "month"), 27, 34),
    (Period(3 / 12, "quarter"), 87, 95),
    (Period(6 / 12, "half-year"), 178, 187),
    (Period(1.0, "year"), 361, 369),
)


def period_of(dates: Dates) -> Period:
    """The usual step between ascending dates; unknown if there is none, or if it is less than a day."""
    days = dates.astype("datetime64[D]")
    steps = np.diff(days).astype(int)
    if not steps.size or not steps.all():
        return UNKNOWN
    if 2 * (np.busday_count(days[:-1], days[1:]) <= 1).sum() >= steps.size:
        return CALENDAR_DAY if _has_weekends(days) else TRADING_DAY
    usual = (
        period for period, low, high in LONGER_PERIODS if 2 * ((low <= steps) & (steps <= high)).sum() >= steps.size
    )
    return next(usual, UNKNOWN)


def describe(period: Period) -> str:
    return {TRADING_DAY: "day (252 a year)", CALENDAR_DAY: "day (365 a year)"}.get(period, period.name)


def _has_weekends(days: Dates) -> bool:
    """Saturdays and Sundays must both be usual: exchanges hold the odd weekend session."""
    counts = np.bincount((days.astype(int) + 3) % 7, minlength=7)  # day 0 was a Thursday
    return bool(counts[5:].min() > counts[:5].mean() / 4)
