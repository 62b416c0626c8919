import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from riskcli.errors import RiskError
from riskcli.laws.elliptical import Elliptical
from riskcli.laws.sample import Sample
from riskcli.measures.families import Custom
from riskcli.measures.level import parse_level
from riskcli.measures.mixtures import through_points
from riskcli.measures.names import parse_measure
from tests.reference import DISTORTIONS

COHERENT = ["es:0.9", "wce:0.9", "mean", "max-loss", *DISTORTIONS]
pairs = st.lists(st.tuples(st.integers(-99, 99), st.integers(-99, 99)), min_size=1, max_size=30)


@settings(derandomize=True, deadline=None)
@given(pairs, st.sampled_from(COHERENT), st.floats(0.01, 100), st.floats(-100, 100))
def test_coherence(pairs, name, scale, shift):
    def risk(losses):
        return parse_measure(name).of(Sample(losses)).value

    x, y = np.array(pairs, dtype=float).T
    assert risk(scale * x + shift) == pytest.approx(scale * risk(x) + shift, abs=1e-9)
    assert risk(x + y) <= risk(x) + risk(y) + 1e-9
    assert risk(x) <= risk(np.maximum(x, y)) + 1e-9


@pytest.mark.parametrize("text", ["0.9", "90", "90%", "0.1", "10%", " 1e-1 ", 0.9])
def test_a_level_may_be_written_from_either_side(text):
    assert parse_level(text).tail == 0.1


@pytest.mark.parametrize(
    "text",
    [
        "var:1",
        "var:0",
        "var:100",
        "var:-5",
        "es:nan",
        "es:",
        "wang",
        "wang:-1",
        "wang:inf",
        "proportional-hazard:1.1",
        "dual-power:0.5",
        "exponential:0",
        "mean:2",
        "shortfal",
    ],
)
def test_bad_measures_are_refused(text):
    with pytest.raises(RiskError):
        parse_measure(text)


@pytest.mark.parametrize("name", ["var:0.975", "es:0.99", "stdev", "max-loss", *DISTORTIONS])
def test_names_read_back(name):
    assert parse_measure(name.upper()).name == name


@pytest.mark.parametrize("name", DISTORTIONS)
def test_the_dual_and_its_order(name):
    measure, v = parse_measure(name), np.linspace(0, 1, 101)
    assert measure.dual(v) == pytest.approx(1 - DISTORTIONS[name](1 - v), abs=1e-14)
    assert np.log(measure.dual(np.array(1e-90))) / np.log(1e-90) == pytest.approx(measure.gain_order, rel=0.06)


@pytest.mark.parametrize(("heights", "concave"), [([0, 0.5, 0.9, 1], True), ([0, 0.05, 0.9, 1], False)])
def test_straight_lines_make_a_mix_of_shortfalls(heights, concave):
    knots = [0, 0.1, 0.6, 1]
    mixture = through_points("lines", list(zip(knots, heights, strict=True)))
    function = Custom(lambda u: np.interp(u, knots, heights), "lines")
    assert mixture.concave == function.concave == concave
    for law in Elliptical(1.0, 2.0), Sample(np.arange(17.0) ** 2):
        assert mixture.of(law).value == pytest.approx(function.of(law).value, rel=1e-8)


def test_a_function_must_be_a_distortion():
    found = Custom(DISTORTIONS["wang:0.5"], "mine").of(Elliptical(0.0, 1.0)).value
    assert found == pytest.approx(0.5, rel=1e-7)
    with pytest.raises(RiskError, match="must rise"):
        Custom(lambda u: 1 - u, "mine")
