"""The variants of CMA-ES in LSHADE-SPACMA and EBOwithCMAR, on values worked by hand."""

import numpy as np
import pytest

from hybrid_plugins.operators.cma.entries import PopulationCMA, RetreatCMA, value_weights

# With one variable and four points, the weights are 0.8042 and 0.1958, and both have these rates.
RATES = 1.45979, 0.68940, 0.29631, 0.02769
WIDE = np.full(1, -100.0), np.full(1, 100.0)


def state(cma):
    return cma.mean[0], cma.p_sigma[0], cma.p_c[0], cma.C[0, 0], cma.sigma


def test_one_update_from_a_population():
    cma = PopulationCMA(np.zeros(1), 1.0, 4)
    assert (cma.mu_eff, cma.c_c, cma.c_1, cma.c_mu) == pytest.approx(RATES, abs=1e-5)
    cma.learn(np.array([[1.0], [2], [50], [90]]), evaluations=8)
    assert state(cma) == pytest.approx((1.19584, 1.21956, 1.37337, 1.27884, 1.18248), abs=1e-5)


def test_the_weights_follow_the_population_and_the_rates_do_not():
    cma = PopulationCMA(np.zeros(1), 1.0, 40)
    rates = cma.c_sigma, cma.c_mu
    cma.learn(np.array([[1.0], [2], [50], [90]]), evaluations=80)
    assert cma.mean == pytest.approx([1.19584], abs=1e-5) and (cma.c_sigma, cma.c_mu) == rates


def test_nothing_caps_the_step_until_it_overflows():
    for distance, is_sound in ((100.0, True), (1e4, False)):
        cma = PopulationCMA(np.zeros(1), 0.5, 4)
        with np.errstate(over="ignore"):
            cma.learn(np.full((4, 1), distance), evaluations=8)
        assert cma.sigma > 1e30 and cma.p_c == 0 and cma.is_sound == is_sound


@pytest.mark.parametrize("values", [[-1, 3], [0, 3], [1, np.nan], [1, np.inf], [1, 2e25]])
def test_weights_are_equal_where_values_cannot_give_them(values):
    assert value_weights(np.array(values, dtype=float)).tolist() == [0.5, 0.5]


def test_one_update_in_which_the_worse_sample_weighs_more():
    cma = RetreatCMA(np.zeros(1), 1.0, 4)
    assert (cma.mu_eff, cma.c_c, cma.c_1, cma.c_mu) == pytest.approx(RATES, abs=1e-5)
    cma.learn(np.array([[1.0], [-1], [2], [2]]), np.array([1.0, 3, 8, 9]), 1, *WIDE)
    assert state(cma) == pytest.approx((-0.5, -0.56212, -0.57423, 0.80140, 0.85193), abs=1e-5)
    assert abs(cma.points(np.ones((1, 1))) + 0.5)[0] == pytest.approx([0.85193 * 0.80140**0.5], abs=1e-5)


def test_the_retreats_mean_stays_in_the_box():
    cma = RetreatCMA(np.full(1, 99.5), 1.0, 4)
    cma.learn(np.ones((4, 1)), np.ones(4), 1, *WIDE)
    assert cma.mean == 100 and cma.p_c == pytest.approx([0.57423], abs=1e-5)


def test_the_retreats_covariance_keeps_its_condition():
    cma = RetreatCMA(np.zeros(2), 1.0, 6)
    cma.C = np.diag([1.0, 0.0])
    cma.learn(np.zeros((6, 2)), np.ones(6), 1, *WIDE)
    assert cma.lengths[1] / cma.lengths[0] == pytest.approx(1e7)
