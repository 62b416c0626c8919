"""Curves whose peaks and zeros are known by calculus."""

import math

import numpy as np
import pytest

from riskcli.analysis.consistency.curve import (
    Point,
    decisive,
    first_crossing,
    first_fall,
    first_peak,
    later_crossing,
    scan_horizons,
)


def trace(function, grid=range(31), error=0.0):
    def probe(horizon):
        return Point(horizon, function(horizon), error)

    return [probe(horizon) for horizon in scan_horizons(grid)], probe


def hump(zero):
    """Peaks at a third of `zero`, and is no parabola in the root of time."""
    return lambda t: math.sqrt(t / zero) * (1 - t / zero)


@pytest.mark.parametrize("grid", [range(31), [0, 30]])
@pytest.mark.parametrize("zero", [1e-4, 0.03, 0.8, 12, 29.9])
def test_turns_are_found_between_grid_points(zero, grid):
    points, probe = trace(hump(zero), grid)
    assert first_peak(points, probe).horizon == pytest.approx(zero / 3, rel=1e-6)
    assert first_crossing(points, probe).horizon == pytest.approx(zero, rel=1e-8)


def test_a_peak_within_the_last_step_is_a_fall():
    points, probe = trace(hump(3 * 29.8))
    assert first_peak(points, probe).horizon == pytest.approx(29.8, rel=1e-6)


def test_a_peak_before_the_range_is_not_in_it():
    points, probe = trace(hump(6), range(10, 20))
    assert first_fall(points) is not None
    assert first_peak(points, probe) is None
    assert first_crossing(points, probe) is None


def test_noise_within_the_error_bars_is_no_fall():
    rng = np.random.default_rng(0)
    points, _ = trace(lambda t: 1 + rng.uniform(-0.01, 0.01), error=0.01)
    assert first_fall(points) is None


def test_a_slow_slide_is_a_fall_although_no_single_step_is():
    points, _ = trace(lambda t: 1 - t / 1000, error=0.01)
    assert first_fall(points) is not None


@pytest.mark.parametrize("noise", [1e-2, 1e-3, 1e-5])
def test_errors_cover_the_truth_on_noisy_curves(noise):
    rng = np.random.default_rng(1)
    for zero in rng.uniform(2, 25, 50):
        points, probe = trace(lambda t, zero=zero: hump(zero)(t) + rng.uniform(-noise, noise), error=noise)
        peak, crossing = first_peak(points, probe), first_crossing(points, probe)
        assert abs(peak.horizon - zero / 3) <= peak.horizon_error
        assert abs(peak.value - 2 / 27**0.5) <= peak.value_error
        assert abs(crossing.horizon - zero) <= crossing.horizon_error


def test_a_curve_that_starts_as_a_gain_crosses_only_on_its_way_down():
    points, probe = trace(lambda t: -t * (t - 4) * (t - 9))
    assert first_crossing(points, probe).horizon == pytest.approx(9)


def test_the_search_outwards_ends_at_the_longest_horizon():
    points, probe = trace(hump(400))
    assert later_crossing(points[-1], probe).horizon == pytest.approx(400)
    points, probe = trace(hump(4000))
    assert later_crossing(points[-1], probe) is None


def test_only_points_near_the_turns_are_decisive():
    points = [Point(t, hump(12.5)(t), 0.001) for t in range(31)]
    assert decisive(points) == {3, 4, 5, 12, 13}


def test_points_that_overlap_are_decisive_because_they_could_hide_a_fall():
    points = [Point(t, value, 0.1) for t, value in enumerate([1, 2, 3, 2.9, 4, 5])]
    assert decisive(points) == {2, 3}


def test_a_curve_that_jumps_and_then_falls_peaks_at_the_start():
    peak = first_peak(*trace(lambda t: math.exp(-t / 50) if t else 0.0, error=1e-13))
    assert (peak.horizon, peak.value) == (0, pytest.approx(1))
