"""The README and the docs against the product. `make docs` refreshes the output that they show.

Words must agree, and numbers to one unit of their last decimal. Sampled figures move with NumPy and the processor,
so they get their printed errors and 1% more, and sampled optima, which are flat, 5%. The errors themselves, bars and
spacing are not compared.
"""

import re

import pytest

from riskcli.cli.main import COMMANDS
from tests.manual import BLOCK, EXAMPLE, PAGES, ROOT, RUNNABLE, refreshed

SAMPLED = re.compile("conditional|simulation|consistency|nightly")
INLINE_ERROR = re.compile(r"(?<=± )[\d.e-]+(?=,)")
TOKEN = re.compile(r"(-?\d[\d,]*(?:\.(\d+))?(?:e([-+]?\d+))?)|[^\s\d─│░▁-█-]+|-")


def value(text):
    return float(text.strip().rstrip("%").replace(",", "") or 0)


def without_errors(output):
    """Each line less its numerical errors, and the largest of those."""
    lines, spans = output.splitlines(), []
    for line, following in zip(lines, [*lines[1:], ""], strict=True):
        if line and spans and "─" not in line:
            errors = [value(line[span]) for span in spans]
            for span in reversed(spans):
                line = line[: span.start] + line[span.stop :]
        else:
            errors = [value(text) for text in INLINE_ERROR.findall(line)]
            line = INLINE_ERROR.sub("", line)
        if following.startswith("─") or not line:
            columns = [slice(*rule.span()) for rule in re.finditer("─+", following)]
            spans = [span for span in columns if line[span].strip().startswith(("Error", "±"))]
        yield line, max(errors, default=0.0)


def tokens(output, share):
    """Each word or number, and how far it may be off."""
    for line, error in without_errors(output):
        for token in TOKEN.finditer(line):
            number, decimals, exponent = token.groups()
            if number is None:
                yield token[0], 0
                continue
            unit = 1.01 * 10.0 ** (int(exponent or 0) - len(decimals or "")) if decimals or share else 0
            yield value(number), (unit + share * abs(value(number))) / 2 + error


def agree(shown, real):
    share = 0 if not SAMPLED.search(shown) else 0.05 if shown.startswith("$ riskcli optimize") else 0.01
    old, new = (list(tokens(output, share)) for output in (shown, real))
    return len(old) == len(new) and all(
        a == b or (isinstance(a, float) and isinstance(b, float) and abs(a - b) <= slack + more)
        for (a, slack), (b, more) in zip(old, new, strict=True)
    )


def examples(text):
    return [own[0] for language, body in BLOCK.findall(text) if language == "console" for own in EXAMPLE.finditer(body)]


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_examples_print_what_the_page_shows(page):
    text = page.read_text(encoding="utf-8")
    for shown, real in zip(examples(text), examples(refreshed(text)), strict=True):
        assert agree(shown, real), f"run: make docs\n\n{shown}\n{real}"


def test_the_comparison_forgives_noise_and_nothing_else():
    table = "conditional\n\nLoss   Error\n─────  ─────\n{:>5}  {:>5}\n".format
    assert agree(table("100", "5"), table("104.2", "0.3"))
    assert not agree(table("100", "5"), table("110", "0.3"))
    assert not agree(table("100", "5"), table("-100", "5"))
    assert agree("exact 1.728%", "exact\n1.729%")
    assert not any(agree("exact 1.728% of 900", other) for other in ("exact 1.731% of 900", "exact 1.728% of 901"))
    assert not agree("exact 1", "historical 1")


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def links(page):
    return re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose(page))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in links(page):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_lists_every_page_and_command():
    readme, *manual = PAGES
    assert {ROOT / name for name, _ in links(readme)} >= set(manual)
    assert [command for command in COMMANDS if f"`{command}`" not in prose(readme)] == []
