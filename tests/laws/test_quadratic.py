"""Fourier inversion, against the chi-square and F laws and against direct integration."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, special, stats

from riskcli.errors import RiskError
from riskcli.laws.cornish_fisher import cornish_fisher
from riskcli.laws.quadratic import Quadratic
from riskcli.measures.names import parse_measure
from tests.reference import DISTORTIONS, figure

TAILS = (0.5, 0.05, 1e-2, 1e-4, 1e-9)


def quadratic(slopes, curvatures, dof=math.inf, constant=0.0):
    return Quadratic(constant, np.array(slopes, float), np.array(curvatures, float), dof)


def squares(count, shift, sign):
    """`sign·Σ(Zᵢ + shift)²`, and the law of the sum."""
    law = quadratic([2 * sign * shift] * count, [sign] * count, constant=sign * count * shift**2)
    return law, stats.ncx2(count, count * shift**2) if shift else stats.chi2(count)


def assert_tails(law, reference, sign, tails=TAILS):
    for tail in tails:
        var = reference.isf(tail) if sign > 0 else -reference.ppf(tail)
        assert law.quantile(tail).value == pytest.approx(var, abs=1e-7 * law.scale, rel=1e-8)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("shift", [0, 0.01, 1, 30])
@pytest.mark.parametrize("count", [1, 2, 7])
def test_quantiles_of_the_non_central_chi_square(count, shift, sign):
    assert_tails(*squares(count, shift, sign), sign)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("dof", [3, 6, 30, 200])
@pytest.mark.parametrize("count", [1, 2])
def test_quantiles_of_the_f_law(count, dof, sign):
    assert_tails(quadratic([0] * count, [sign / count] * count, dof), stats.f(count, dof), sign, TAILS[:4])


@pytest.mark.parametrize("dof", [3, 5, 200])
def test_the_shortfall_of_the_f_law(dof):
    var = stats.f.isf(0.01, 1, dof)
    shortfall = dof / (dof - 2) * stats.f.sf(var * (dof - 2) / (3 * dof), 3, dof - 2) / 0.01
    assert quadratic([0], [1], dof).shortfall(0.01).value == pytest.approx(shortfall, abs=1e-6)


@pytest.mark.parametrize("name", ["es:0.99", "semivariance", *DISTORTIONS])
@pytest.mark.parametrize("case", ["short gamma", "long gamma", "student"])
def test_other_measures(case, name):
    if case == "student":
        law, expected = quadratic([0, 0], [0.5, 0.5], 12), figure(name, lambda x: (1 + x / 6) ** -6, 0.0)
    elif case == "short gamma":
        law, expected = squares(1, 0, 1)[0], figure(name, lambda x: special.chdtrc(1, x), 0.0)
    else:
        law, expected = squares(1, 1, -1)[0], figure(name, lambda x: special.chndtr(-x, 1, 1), -400.0, 0.0)
    assert parse_measure(name).of(law).value == pytest.approx(expected, abs=1e-6)


def one_factor_tail(x, slope, curvature, dof):
    """`P(slope·X + curvature·X² > x)`, from the roots."""
    if (square := slope**2 + 4 * curvature * x) <= 0:
        return float(curvature > 0)
    q = -(slope + math.sqrt(square)) / 2
    low, high = sorted([q / curvature, -x / q])
    cdf = special.ndtr if dof == math.inf else lambda t: special.stdtr(dof, t)
    return cdf(low) + cdf(-high) if curvature > 0 else cdf(high) - cdf(low)


@pytest.mark.parametrize("dof", [3, 20, 200, 201, 1e4, 1e10, math.inf])
@pytest.mark.parametrize("curvature", [1e-12, -1e-12, 1e-6, -1e-3, 0.03, -0.1, 0.5, -4])
def test_one_factor_with_any_curvature(curvature, dof):
    law, x = quadratic([1], [curvature], dof), np.linspace(-6, 9, 44)
    expected = [one_factor_tail(point, 1, curvature, dof) for point in x]
    assert law.probabilities(x)[0] == pytest.approx(expected, rel=1e-8, abs=1e-15)


@pytest.mark.parametrize("dof", [4, 200, 201, math.inf])
@pytest.mark.parametrize(
    ("slopes", "curvatures"),
    [([0, 0], [1, -1]), ([0.5, 0], [-1, 1e-3]), ([1, 2], [0.3, -0.7]), ([0, 0.02], [-1, 0]), ([1, 1], [-0.2, 1e-5])],
)
def test_two_factors_of_mixed_sign(slopes, curvatures, dof):
    def survival(x):
        def given_second(y):
            stretch = 1.0 if dof == math.inf else (dof + y * y) / (dof + 1)
            room = x - slopes[1] * y - curvatures[1] * y * y
            weight = math.exp(-y * y / 2) if dof == math.inf else (1 + y * y / dof) ** (-(dof + 1) / 2)
            return weight * one_factor_tail(room, slopes[0] * stretch**0.5, curvatures[0] * stretch, dof + 1)

        roots = np.roots([curvatures[1], slopes[1], -(slopes[0] ** 2) / (4 * curvatures[0]) - x])
        edges = sorted([-np.inf, *np.clip(roots.real, -99, 99), -8, 0, 8, np.inf])
        total = sum(integrate.quad(given_second, *ends, epsabs=1e-15, epsrel=1e-11)[0] for ends in pairwise(edges))
        return total * stats.t.pdf(0, dof)

    law = quadratic(slopes, curvatures, dof)
    for tail in (0.4, 1e-2, 1e-5):
        var = law.quantile(tail).value
        assert survival(var + 1e-7 * law.scale) < tail < survival(var - 1e-7 * law.scale)


@pytest.mark.parametrize("dof", [12, 40, math.inf])
def test_cumulants_against_quadrature(dof):
    z, weights = special.roots_hermitenorm(8)
    first, second = np.meshgrid(z, z)

    def moment(power, about=0.0):
        def given(w):
            losses = 3 + w**0.5 * (first - 2 * second) + w * (0.4 * first**2 - 0.15 * second**2)
            return weights @ (losses - about) ** power @ weights / weights.sum() ** 2

        return given(1) if dof == math.inf else stats.chi2(dof).expect(lambda v: given(dof / v))

    mean = moment(1)
    m2, m3, m4 = (moment(power, mean) for power in (2, 3, 4))
    assert quadratic([1, -2], [0.4, -0.15], dof, 3).cumulants(4) == pytest.approx([mean, m2, m3, m4 - 3 * m2**2])


def test_a_moment_that_does_not_exist_is_refused():
    with pytest.raises(RiskError, match="more than 8 degrees"):
        quadratic([1], [1], 8).cumulants(4)


def test_each_cornish_fisher_term_brings_a_mild_chi_square_closer():
    law, reference = squares(50, 0, 1)
    var = reference.isf(0.01)
    expansions = [cornish_fisher(law.cumulants(terms)) for terms in (2, 3, 4)]
    misses = [abs(expansion.quantile(0.01).value - var) for expansion in expansions]
    assert misses[2] < misses[1] / 5 < misses[0] / 25
    assert expansions[2].shortfall(0.01).value == pytest.approx(reference.expect(lb=var) / 0.01, rel=1e-3)
    assert not expansions[2].doubts(0.01)


def test_cornish_fisher_warns_where_it_falls():
    assert cornish_fisher(squares(1, 0, -1)[0].cumulants(3)).doubts(0.01)
