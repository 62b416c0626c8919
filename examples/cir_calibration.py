"""A coherent measure that asks no more capital than VaR, for a position under a CIR short rate.

The short rate has κ = 0.5, σ = 1 and θ = 0.5, so it is Y² with dY = −Y/4 dt + dW/2, and Y(0) ~ N(0.5, 1).
An independent discounted stock with volatility 1.5 starts at 1. If it is above 1 after a year, the position
loses the price of a zero bond with one more year to run; else nothing.
"""

import math
from statistics import NormalDist

import numpy as np

import riskcli

SPEED, VOLATILITY, LEVEL = 0.5, 1.0, 0.5
STOCK_VOLATILITY = 1.5
# Values of |Y(1)|. A quantile is only as fine as the grid, so that is dense where the losses are greatest.
GRID = np.concatenate([np.arange(0, 0.3, 2e-6), np.arange(0.3, 7, 1e-3)])


def bond_price(rate, years=1.0):
    root = math.sqrt(SPEED**2 + 2 * VOLATILITY**2)
    growth = math.expm1(root * years)
    denominator = (root + SPEED) * growth + 2 * root
    factor = (2 * root * math.exp((SPEED + root) * years / 2) / denominator) ** (2 * SPEED * LEVEL / VOLATILITY**2)
    return factor * np.exp(-2 * growth / denominator * rate)


def loss_law():
    """The chance of no loss, and the law, by the trapezoid rule. The grid holds the worst case, Y = 0."""
    decay = math.exp(-SPEED / 2)
    mean, variance = 0.5 * decay, decay**2 + VOLATILITY**2 / 4 * (1 - decay**2) / SPEED
    density = sum(np.exp(-((y - mean) ** 2) / (2 * variance)) for y in (GRID, -GRID))
    masses = density * np.convolve(np.diff(GRID), [0.5, 0.5])
    calm = NormalDist().cdf(STOCK_VOLATILITY / 2)
    probabilities = np.append(calm, (1 - calm) * masses / masses.sum())
    return calm, riskcli.sample(np.append(0.0, bond_price(GRID**2)), probabilities=probabilities)


def main():
    calm, law = loss_law()
    print(f"{'P(L = 0)':10}{calm:.6f}")
    for row in riskcli.risk(law, ["max-loss", "mean", "var:0.95", "es:0.95"]):
        print(f"{row.measure:10}{row.value:.6f}")
    rows = riskcli.calibrate(law, penalty="capital", confidence=0.95)
    two_step = next(row for row in rows if row.measure == "two-step")
    print(f"{'two-step':10}{two_step.objective:.6f}")
    print(f"{'delta':10}{two_step.delta:.6f}")


if __name__ == "__main__":
    main()
