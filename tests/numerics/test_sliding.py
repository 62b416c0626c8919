import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from riskcli.numerics.sliding import sliding_largest


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(-9, 9), min_size=1, max_size=60), st.data())
def test_each_run_has_its_own_largest_values(values, data):
    size = data.draw(st.integers(1, len(values)))
    count = data.draw(st.integers(1, size))
    runs = [sorted(values[start : start + size], reverse=True)[:count] for start in range(len(values) - size + 1)]
    assert sliding_largest(np.array(values, dtype=float), size, count).tolist() == runs
