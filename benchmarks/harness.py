"""What every benchmark reports, and how it is timed."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent


@dataclass(frozen=True)
class Comparison:
    """Seconds taken by riskcli and by a baseline.

    The target is to be `target` times as fast or, with `overhead`, to take at most `target` times as long.
    `agree` says whether both gave the same answer, and is None where the baseline gives none.
    """

    title: str
    ours: float
    baseline: float
    target: float
    overhead: bool = False
    extrapolated: bool = False
    agree: bool | None = None

    @property
    def ratio(self) -> float:
        return self.ours / self.baseline if self.overhead else self.baseline / self.ours

    @property
    def met(self) -> bool:
        fast = self.ratio <= self.target if self.overhead else self.ratio >= self.target
        return fast and self.agree is not False


def best_times(*tasks: Callable[[], object], rounds: int) -> list[float]:
    """The least time that each task takes. They take turns, so that a busy spell slows all alike."""
    times = [[_seconds(task) for task in tasks] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def _seconds(task: Callable[[], object]) -> float:
    start = time.perf_counter()
    task()
    return time.perf_counter() - start


def process(*command: str) -> Callable[[], object]:
    """A task that runs a command from the project's root, and fails if the command does."""
    return lambda: subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.DEVNULL)


PEERS = os.environ.get("RISKCLI_PEERS", sys.executable)  # a Python that has the other libraries


def peer(script: str, *arguments: object) -> str:
    """What a script prints when the peers' Python runs it."""
    return subprocess.run(
        [PEERS, "-c", script, *map(str, arguments)], check=True, stdout=subprocess.PIPE, text=True
    ).stdout
