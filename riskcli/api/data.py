"""Series of prices, returns or profits, from a file."""

import os

from riskcli.inputs import data
from riskcli.model.dataset import Dataset


def load_data(
    path: str | os.PathLike[str],
    *,
    kind: str | None = None,
    period: str | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Dataset:
    """Read a CSV, TSV or xlsx file. The options are those of the commands; `.notes` say what was read.

    Each series is measured alone, unless `.join({"A": 0.6, "B": 0.4}, value=1e6)` makes one portfolio of them.
    """
    return data.load_data(os.fspath(path), data.DataFormat(kind, period, date_format, decimal, sheet))
