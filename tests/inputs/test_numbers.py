import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from riskcli.inputs.numbers import parse_number


@pytest.mark.parametrize(
    ("text", "with_point", "with_comma"),
    [
        ("7%", 0.07, 0.07),
        ("1,234", 1234, 1.234),
        ("0,123", None, 0.123),
        ("($1,200.50)", -1200.5, None),
        ("\u22121\u00a0200,5 €", None, -1200.5),
        ("1'200.5-", -1200.5, None),
        ("12,34,567", 1234567, None),
        ("1,5E-3", None, 0.0015),
        *((text, None, None) for text in ("", ".", "nan", "inf", "1e999", "1 2", "(-1)", "1.2.3")),
    ],
)
def test_spellings(text, with_point, with_comma):
    assert (parse_number(text, "."), parse_number(text, ",")) == (with_point, with_comma)


@settings(derandomize=True)
@given(st.integers(-(10**14), 10**14))
def test_formatted_money_reads_back(cents):
    text = f"{cents / 100:,.2f}"
    assert parse_number(text) == parse_number(text.translate(str.maketrans(",.", ".,")), ",") == cents / 100
