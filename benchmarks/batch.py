"""Many books in one call, against a shell loop; and on two cores, against one."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.books import write_books
from benchmarks.harness import RISKCLI, Comparison, best_times, process

BOOKS, LOOPED = 1000, 40


def run(folder: Path) -> Iterator[Comparison]:
    books = write_books(folder / "small", BOOKS)
    together = process(RISKCLI, "var", books, "--format", "csv")
    script = 'for book; do "$0" var "$book" --format csv | tail -n 1; done'
    loop = process("sh", "-c", script, RISKCLI, *sorted(books.iterdir())[:LOOPED])
    ours, looped = best_times(together, loop, rounds=2)
    agree = together().splitlines()[1 : LOOPED + 1] == loop().splitlines()
    title = f"{BOOKS:,} books in one call, against a shell loop"
    yield Comparison(title, ours, looped * BOOKS / LOOPED, 30, extrapolated=True, agree=agree)

    books = write_books(folder / "large", 24, stocks=50)
    two, one = (process(RISKCLI, "risk", books, "-t", "1:20", "--jobs", jobs) for jobs in (2, 1))
    yield Comparison("`--jobs 2`, against one", *best_times(two, one, rounds=2), 1.6, agree=two() == one())
