"""Finding the files to read, and writing one safely."""

import os
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

from riskcli.errors import RiskError

_SPEC_SUFFIXES = (".yaml", ".yml", ".json")


def expand(names: Sequence[str]) -> list[str]:
    """Each name once, with a folder standing for the specs in it."""
    paths = [path for name in names for path in (_specs_in(name) if os.path.isdir(name) else [name])]
    return list(dict.fromkeys(paths))


def _specs_in(folder: str) -> list[str]:
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise RiskError(f"{folder}: cannot read the folder: {error.strerror}") from None
    specs = [name for name in names if name.lower().endswith(_SPEC_SUFFIXES) and not name.startswith(".")]
    if not specs:
        raise RiskError(f"{folder}: the folder holds no spec. Their names end in {', '.join(_SPEC_SUFFIXES)}.")
    return [os.path.join(folder, name) for name in specs]


def check_destination(path: str, inputs: Iterable[str]) -> None:
    if not path or os.path.isdir(path) or path.endswith(os.sep):
        raise RiskError(f"cannot write '{path}': give the name of a file, not of a folder")
    if not os.path.isdir(folder := os.path.dirname(path) or "."):
        raise RiskError(f"cannot write {path}: there is no folder {folder}. Create it first.")
    if os.path.isfile(path) and any(os.path.exists(read) and os.path.samefile(path, read) for read in inputs):
        raise RiskError(f"{path} is an input of this run, and would be overwritten. Choose another name.")


def write_whole(path: str, text: str) -> None:
    """A reader sees the old file or the new one, never a part."""
    content = text.encode("utf-8", "backslashreplace")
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
