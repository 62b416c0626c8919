import numpy as np
import pytest

import riskcli


@pytest.mark.parametrize("method", ["ewma", "filtered"])
def test_the_interval_is_about_todays_volatility_after_a_storm(tmp_path, method):
    """Forty calm days cut the EWMA volatility to 29%; smoothed twice, it would still be over 50%."""
    sizes = np.r_[np.full(200, 0.05), np.full(40, 0.001)]
    np.savetxt(tmp_path / "returns.csv", sizes * (-1.0) ** np.arange(240))
    (row,) = riskcli.risk(riskcli.load_data(tmp_path / "returns.csv"), "var:0.95", method=method, interval=True)
    assert 0.7 * row.value < row.low < row.high < 1.3 * row.value
