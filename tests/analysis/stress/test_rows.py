import math

import numpy as np
import pytest
from scipy.special import ndtr

import riskcli
from riskcli import RiskError

CIR = {"model": "cir", "r0": 0.004, "speed": 0.5, "mean": 0.04, "volatility": 0.1}
VASICEK = {"model": "vasicek", "r0": 0.03, "speed": 0.5, "mean": 0.04, "volatility": 0.01}
PUT = {"underlying": "S1", "type": "put", "strike": 95, "expiry": 0.5, "quantity": -10}
BOND = {"maturity": 10, "face": 100, "quantity": 20}


def stock(shares=10, **more):
    return riskcli.portfolio(**{"spots": [100], "shares": [shares], "rate": 0.03, "volatilities": [0.2], **more})


def pair(shares=(10, 5), correlation=0.5, **more):
    return riskcli.portfolio(
        spots=[100, 100], shares=shares, rate=0.03, volatilities=[0.2, 0.3], correlation=correlation, **more
    )


def by_position(rows):
    return {row.position: row for row in rows}


def call(spot, strike, expiry, volatility, rate=0.03):
    width = volatility * math.sqrt(expiry)
    d = (np.log(spot / strike) + rate * expiry) / width + width / 2
    return spot * ndtr(d) - strike * math.exp(-rate * expiry) * ndtr(d - width)


def test_a_named_asset_overrides_all_and_cash_stays():
    rows = by_position(riskcli.stress(pair(cash=50), shock={"S2": 0.1, "all": -0.2}))
    assert {name: row.value for name, row in rows.items()} == pytest.approx(
        {"S1": 200, "S2": -50, "cash": 0, None: 150}
    )


def test_an_option_is_priced_again_by_parity():
    rows = riskcli.stress(stock(0, options=[PUT]), shock={"all": -0.15}, vol_shock={"S1": "10%"}, rate_shock=0.01)
    before = call(100, 95, 0.5, 0.2) - 100 + 95 * math.exp(-0.015)
    after = call(85, 95, 0.5, 0.3, 0.04) - 85 + 95 * math.exp(-0.02)
    assert rows[-1].value == pytest.approx(10 * (after - before))
    assert (rows[0].position, rows[0].move, rows[0].value) == ("S1", -0.15, 0)


@pytest.mark.parametrize("model", [VASICEK, CIR])
def test_a_rate_shock_is_the_same_book_at_other_rates(model):
    book = stock(options=[PUT], bonds=[BOND], short_rate=model)
    shifted = stock(options=[PUT], bonds=[BOND], short_rate={**model, "r0": model["r0"] + 0.02}, rate=0.05)
    assert riskcli.stress(book, rate_shock=0.02)[-1].value == pytest.approx(book.value - shifted.value)


def test_cir_allows_no_negative_rate():
    book = stock(0, bonds=[BOND], short_rate=CIR)
    with pytest.raises(RiskError, match=r"-0.4% at the lowest"):
        riskcli.stress(book, rate_shock=-0.01)
    assert {row.scenario for row in riskcli.stress(book)} == {"rates -0.4%", "rates +1%"}


def test_greeks_gain_their_quadratic_and_own_up_to_having_no_vega():
    book = stock(0, greeks={"theta": -50, "delta": [4], "gamma": [2]})
    rows = riskcli.stress(book, scenarios=[{"shock": {"S1": -0.1}, "vol_shock": 0.1}])
    assert rows[-1].value == pytest.approx(40 - 100)
    assert "no vega or rho" in rows.warnings[-1]


def test_propagation_is_a_regression_on_log_returns():
    rows = by_position(riskcli.stress(pair((10, 0)), shock={"S1": -0.2}, propagate=True))
    assert rows["S2"].move == pytest.approx(0.8 ** (0.5 * 0.3 / 0.2) - 1)


@pytest.mark.parametrize("shares", [10, -10])
def test_reverse_has_a_closed_form_for_one_stock(shares):
    whole = riskcli.stress(stock(shares), reverse=250, horizon="3m")[-1]
    assert whole.value == pytest.approx(250, rel=1e-12)
    assert whole.distance == pytest.approx(abs(math.log(1 - 2.5 / shares)) / 0.1, rel=1e-9)


def test_reverse_has_a_closed_form_for_a_zero_bond():
    whole = riskcli.stress(stock(0, bonds=[BOND], short_rate=VASICEK), reverse="5%")[-1]
    rise = -math.log(0.95) / (2 * (1 - math.exp(-5)))
    assert (whole.rate_move, whole.distance) == pytest.approx((rise, rise / (0.01 * math.sqrt(1 - math.exp(-1)))))


def test_reverse_moves_replay_as_shocks_and_respect_the_cir_floor():
    book = stock(options=[PUT], bonds=[{**BOND, "quantity": -900}], short_rate=CIR)
    rows = riskcli.stress(book, reverse=900)
    replayed = riskcli.stress(book, shock={"S1": rows[0].move}, rate_shock=rows[-1].rate_move)
    assert (replayed[-1].value, rows[-1].rate_move) == pytest.approx((900, -0.004))
    assert not rows.warnings


def test_reverse_among_many_like_stocks_moves_them_all_alike():
    count = 40
    book = riskcli.portfolio(spots=[1] * count, shares=[1] * count, rate=0, volatilities=[0.2] * count, correlation=0.3)
    spread = 0.2 * math.sqrt(0.3 + 0.7 / count)
    assert riskcli.stress(book, reverse="25%")[-1].distance == pytest.approx(-math.log(0.75) / spread)


@pytest.mark.parametrize("seed", range(12))
def test_reverse_is_as_near_as_brute_force(seed):
    """Odd seeds write a narrow butterfly on each asset, which a search from today's prices would never find."""
    random = np.random.default_rng(seed)
    correlation, shares = (1, -1, 0.9, -0.6, 0.2, 0.5)[seed // 2], random.normal(size=2) * (0.1 if seed % 2 else 8)
    legs = [(asset, random.uniform(70, 140), 0.25, random.normal() * 10) for asset in (0, 0, 1, 1)]
    if seed % 2:
        wings = [(-3, -30), (0, 60), (3, -30)]
        legs = [(asset, strike + gap, 0.002, size) for asset, strike, _, _ in legs[1:3] for gap, size in wings]
    options = [
        {"underlying": f"S{a + 1}", "type": "call", "strike": k, "expiry": t, "quantity": q} for a, k, t, q in legs
    ]
    angles, radii = np.meshgrid(np.linspace(0, 2 * np.pi, 361), np.linspace(0, 4, 201))
    scores, spreads = [radii * np.cos(angles), radii * np.cos(angles - np.arccos(correlation))], (0.2, 0.3)
    prices = [100 * np.exp(spread * own) for spread, own in zip(spreads, scores, strict=True)]
    losses = sum(size * (100 - price) for size, price in zip(shares, prices, strict=True))
    losses += sum(q * (call(100, k, t, spreads[a]) - call(prices[a], k, t, spreads[a])) for a, k, t, q in legs)
    target = 0.8 * losses.max()
    rows = riskcli.stress(pair(shares, correlation, options=options), reverse=target)
    logs = np.log1p([rows[0].move, rows[1].move]) / spreads
    assert rows[-1].value == pytest.approx(target)
    assert rows[-1].distance <= radii[losses >= target].min()
    assert rows[-1].distance ** 2 == pytest.approx(logs @ np.linalg.pinv([[1, correlation], [correlation, 1]]) @ logs)
    assert not rows.warnings


@pytest.mark.parametrize(
    ("book", "most"),
    [
        (pair(cash=500), "1,500"),
        (stock(1, options=[{**PUT, "quantity": 1}]), f"{call(100, 95, 0.5, 0.2):.5f}"[:-1]),
        # With x the growth of the first price, the loss is 1000·(x − x^1.5), which peaks at x = 4/9.
        (pair((-10, 10), 1), "148.148"),
        (stock(0, cash=5), "0"),
    ],
)
def test_reverse_refuses_with_the_most_that_can_be_lost(book, most):
    with pytest.raises(RiskError, match=f"can lose is {most}"):
        riskcli.stress(book, reverse=1500)
