"""From a file of prices, returns or P&L to a dataset."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from riskcli import limits
from riskcli.errors import RiskError
from riskcli.inputs.grid import split_cells
from riskcli.inputs.numbers import parse_number
from riskcli.inputs.text import Files, decode, display_name
from riskcli.model.dataset import Dataset
from riskcli.model.period import UNKNOWN, Period


@dataclass(frozen=True)
class DataFormat:
    """What a user says about a file, as typed. The reader works out whatever is None."""

    kind: str | None = None
    period: str | None = None
    date_format: str | None = None
    decimal: str | None = None
    sheet: str | None = None


def is_data(path: str | Path) -> bool:
    return Path(path).suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx", ".xls")


def load_data(
    path: str | Path,
    form: DataFormat = DataFormat(),  # noqa: B008
    *,
    files: Files | None = None,
    aside: Sequence[str] = (),
    wanted: Sequence[str] = (),
) -> Dataset:
    name = display_name(path)
    warnings: list[str] = []
    head, *rows = split_cells(
        decode((files or Files()).read(path, limits.TABLE_BYTES), name, warnings.append), name
    ).rows
    dated = parse_number(rows[0][0]) is None
    table = np.array(
        [[parse_number(cell) for cell in (row + [""] * len(head))[dated : len(head)]] for row in rows], float
    )
    columns = dict(zip(head[dated:], table.T, strict=True))
    dates = np.array([row[0] for row in rows], "datetime64[D]") if dated else None
    apart = {key: columns.pop(key) for key in aside}
    probabilities = columns.pop("probability", None)
    values = np.column_stack(list(columns.values()))
    if not form.kind and np.nanmin(values) <= 0 and np.nanmax(abs(values)) > 1:
        raise RiskError(f"{name}: say what the numbers are with --kind.")
    kind = form.kind or ("prices" if np.nanmin(values) > 0 else "returns")
    values = np.expm1(values) if kind == "log-returns" else values * {"percent": 0.01, "losses": -1}.get(kind, 1)
    kind = {"log-returns": "returns", "percent": "returns", "losses": "pnl"}.get(kind, kind)
    period = UNKNOWN if dates is None and not form.period else Period(1 / 252, "day")
    if dates is not None and np.median(np.diff(dates).astype(int)) > 20:
        period = Period(1 / 12, "month")
    notes = (f"Read {len(rows)} rows as {kind}.",)
    return Dataset(
        Path(path).stem, tuple(columns), values, kind, period, dates, probabilities, notes=notes, aside=apart
    )
