"""Finding the files to read, and writing one safely."""

import os
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

from riskcli.errors import RiskError

_SPEC_SUFFIXES = (".yaml", ".yml", ".json")
_DATA_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods")


def is_data(path: str) -> bool:
    return path.lower().endswith(_DATA_SUFFIXES)


def check_spec_name(path: str) -> str:
    if is_data(path) or path == "-":
        raise RiskError(f"--save writes a spec, and '{path}' would not be read as one. Use a name such as book.yaml.")
    return path


def expand(names: Sequence[str]) -> list[str]:
    """Each name once, with a folder standing for the specs in it, or for its data files if it has no specs."""
    paths = [path for name in names for path in (_books_in(name) if os.path.isdir(name) else [name])]
    return list(dict.fromkeys(paths))


def _books_in(folder: str) -> list[str]:
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise RiskError(f"{folder}: cannot read the folder: {error.strerror}") from None
    names = [name for name in names if not name.startswith((".", "~$"))]  # the last is a spreadsheet's lock
    books = [name for name in names if name.lower().endswith(_SPEC_SUFFIXES)] or [*filter(is_data, names)]
    if not books:
        raise RiskError(
            f"{folder}: the folder holds no spec (.yaml, .yml, .json) and no data file (.csv, .tsv, .xlsx)."
        )
    return [os.path.join(folder, name) for name in books]


def check_destination(path: str, inputs: Iterable[str]) -> None:
    if not path or os.path.isdir(path) or path.endswith(os.sep):
        raise RiskError(f"cannot write '{path}': give the name of a file, not of a folder")
    if not os.path.isdir(folder := os.path.dirname(path) or "."):
        raise RiskError(f"cannot write {path}: there is no folder {folder}. Create it first.")
    if os.path.isfile(path) and any(os.path.exists(read) and os.path.samefile(path, read) for read in inputs):
        raise RiskError(f"{path} is an input of this run, and would be overwritten. Choose another name.")


def write_whole(path: str, text: str | bytes) -> None:
    """A reader sees the old file or the new one, never a part."""
    content = text.encode("utf-8", "backslashreplace") if isinstance(text, str) else text
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe must not be replaced
            Path(path).write_bytes(content)
        else:
            _replace(Path(os.path.realpath(path)), content)
    except OSError as error:
        raise RiskError(f"cannot write {path}: {error.strerror}") from None


def _replace(target: Path, content: bytes) -> None:
    draft = target.with_name(f".riskcli-{os.urandom(8).hex()}")
    try:
        with draft.open("xb") as stream:
            if target.exists():
                shutil.copymode(target, draft)
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
