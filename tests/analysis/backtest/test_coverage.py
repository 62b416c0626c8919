import math

import numpy as np
import pytest
from scipy import stats

from riskcli.analysis.backtest.coverage import christoffersen, clustered, kupiec, least_z2, p_value, transitions, zone


def test_the_zones_are_those_of_the_basel_table():
    """Basel Committee (1996), table 2: 250 days at 99%."""
    assert [zone(count, 250, 0.01) for count in range(13)] == ["green"] * 5 + ["yellow"] * 5 + ["red"] * 3


def test_a_short_record_without_exceptions_is_green():
    assert zone(0, 3, 0.01) == "green"


@pytest.mark.parametrize(("exceptions", "days"), [(0, 250), (7, 250), (250, 250), (50_400, 1_000_000)])
def test_kupiec_is_the_ratio_of_binomial_likelihoods(exceptions, days):
    best, promised = stats.binom.logpmf(exceptions, days, [exceptions / days, 0.05])
    assert kupiec(exceptions, days, 0.05) == pytest.approx(2 * (best - promised), rel=1e-8)


@pytest.mark.parametrize("days", [300, 1_000_000])
def test_christoffersen_is_the_g_test_of_the_transitions_and_does_not_underflow(days):
    hits = np.random.default_rng(1).random(days) < 0.1
    table = stats.contingency.crosstab(hits[:-1], hits[1:]).count
    test = stats.chi2_contingency(table, correction=False, lambda_="log-likelihood")
    assert transitions(hits) == table.ravel().tolist()
    assert christoffersen(hits) == pytest.approx(test.statistic, abs=1e-8)
    assert p_value(christoffersen(hits), 1) == pytest.approx(test.pvalue, abs=1e-7)


@pytest.mark.parametrize("hits", [[False] * 9, [True] * 9, [True], [False] * 8 + [True]])
def test_a_record_with_nothing_to_compare_shows_no_dependence(hits):
    assert christoffersen(np.array(hits)) == 0


def test_no_exceptions_have_a_finite_ratio():
    assert kupiec(0, 250, 0.01) == pytest.approx(-500 * math.log(0.99))


def test_clusters_are_told_from_regular_spacing():
    days = np.arange(1000)
    assert clustered(days % 100 < 5)
    assert not clustered(days % 20 == 0)


@pytest.mark.parametrize(("days", "tail"), [(250, 0.01), (250, 0.025), (2500, 0.05)])
@pytest.mark.parametrize("dof", [4, 100])
def test_right_forecasts_fall_below_the_least_z2_about_one_time_in_twenty(days, tail, dof):
    law, random = stats.t(dof), np.random.default_rng(0)
    var = law.isf(tail)
    losses = random.standard_t(dof, (2000, days))
    z2 = 1 - (losses * (losses > var)).sum(axis=1) / (days * tail * law.expect(lb=var, conditional=True))
    rate = np.mean(z2 < least_z2(days * tail))
    assert 0.03 < rate < 0.08
