"""Our quantiles against scipy's."""

import numpy as np
import pytest
from scipy.special import chdtri, stdtrit

from betaphi.stats.quantiles import chi_squared, t_975

FREEDOMS = [*range(1, 40), 499, 500, *np.geomspace(0.05, 2e7, 200).tolist()]


def test_t_is_scipys():
    assert [t_975(each) for each in FREEDOMS] == pytest.approx(stdtrit(FREEDOMS, 0.975), rel=1e-10)


@pytest.mark.parametrize("share", [0.025, 0.975])
def test_chi_squared_is_scipys(share):
    freedoms = [1e-9, 1e-3, *FREEDOMS]
    expected = pytest.approx(chdtri(freedoms, 1 - share), rel=1e-9, abs=1e-300)
    assert [chi_squared(each, share) for each in freedoms] == expected


def test_there_is_no_quantile_without_freedom():
    assert np.isnan([t_975(0), chi_squared(0, 0.025)]).all()
