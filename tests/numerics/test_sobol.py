import numpy as np
import pytest
from scipy import special
from scipy.stats import qmc

from riskcli.numerics.sobol import REPLICATES, direction_numbers, normal_points


def points(seed, dimension, start, stop):
    return np.concatenate(list(normal_points(seed, dimension, start * REPLICATES, stop * REPLICATES)))


def test_direction_numbers_are_scipys():
    numbers = direction_numbers()
    for bit in range(numbers.shape[1]):
        # In Gray-code order, point 2^(bit + 1) − 1 is the direction number itself.
        point = qmc.Sobol(len(numbers), scramble=False).fast_forward(2 ** (bit + 1) - 1).random()[0]
        assert np.array_equal(numbers[:, bit] / 2**32, point)


@pytest.mark.parametrize("dimension", [1, 5, 40])
def test_every_coordinate_of_every_replicate_is_stratified(dimension):
    cells = (special.ndtr(points(3, dimension, 0, 256)) * 256).astype(int).reshape(256, -1)
    assert (np.sort(cells, axis=0) == np.arange(256)[:, None]).all()


def test_scrambling_keeps_the_first_two_coordinates_a_net():
    x, y = special.ndtr(points(1, 2, 0, 256)[5::REPLICATES]).T
    for columns in 2 ** np.arange(9):
        assert (np.histogram2d(x, y, [columns, 256 // columns], [[0, 1], [0, 1]])[0] == 1).all()


def test_points_do_not_depend_on_how_they_are_asked_for():
    pieces = [points(2, 70, start, stop) for start, stop in [(0, 3), (3, 100), (100, 600)]]
    assert np.array_equal(np.concatenate(pieces), points(2, 70, 0, 600))
    assert not np.array_equal(points(2, 70, 0, 3), points(3, 70, 0, 3))
