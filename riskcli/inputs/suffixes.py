"""Telling a table from a spec by its name. The command line needs this before it loads NumPy."""

from pathlib import Path

_DATA = (".csv", ".tsv", ".tab", ".psv", ".txt", ".dat", ".prn", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def is_data(path: str | Path) -> bool:
    return str(path).lower().endswith(_DATA)
