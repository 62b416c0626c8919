"""One pass over a YAML file and the tables that it names, gathering every fault on the way."""

from dataclasses import dataclass, field
from pathlib import Path

from riskcli import limits
from riskcli.errors import RiskError, counted
from riskcli.inputs.grid import Grid, split_cells
from riskcli.inputs.text import Files, decode, display_name
from riskcli.inputs.tree import Node, parse_yaml

_MOST_SHOWN = 20


@dataclass
class Reading:
    files: Files = field(default_factory=Files)
    folder: Path = Path()
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def yaml(self, path: str | Path) -> Node:
        """The tree of a file, whose folder becomes the base of the paths in it."""
        self.folder = Path(path).parent
        return parse_yaml(self._text(path, limits.SPEC_BYTES), display_name(path), self.faults)

    def path(self, written: str) -> Path:
        """Where a file is that the YAML refers to."""
        written = written.replace("\\", "/")
        return Path(written) if written.startswith("~/") else self.folder / written

    def grid(self, written: str) -> tuple[Grid, str]:
        """The cells and the name of a CSV file that the YAML refers to."""
        path = self.path(written)
        return split_cells(self._text(path, limits.TABLE_BYTES), str(path)), str(path)

    def _text(self, path: str | Path, limit: int) -> str:
        return decode(self.files.read(path, limit), display_name(path), self.warnings.append)

    def fault(self, node: Node, what: str, message: str) -> None:
        self.faults.append(node.say(what, message))

    def warn(self, node: Node, what: str, message: str) -> None:
        self.warnings.append(node.say(what, message))

    def refuse_if_faulty(self) -> None:
        if self.faults:
            raise RiskError("\n".join(shortlist(self.faults, "more fault")))


def shortlist(messages: list[str], noun: str) -> tuple[str, ...]:
    distinct = list(dict.fromkeys(messages))
    hidden = len(distinct) - _MOST_SHOWN
    return (*distinct[:_MOST_SHOWN], *([f"... and {counted(hidden, noun)}."] if hidden > 0 else []))
