import numpy as np
import pytest
from scipy import stats

from hybrid_plugins.operators.de import adaptation as a
from hybrid_plugins.operators.de.adaptation import SuccessRate
from hybrid_plugins.operators.de.mutation import FrontToTop

# Lehmer means: F 5/6 plain and 13/14 weighted, CR 0.56 weighted. Means of CR: 0.4 plain, 0.5 weighted.
WON = a.Successes(np.array([0, 2]), np.array([0.5, 1.0]), np.array([0.2, 0.6]), np.array([0.25, 0.75]), 0.5)
TARGETS = np.zeros(5000, dtype=int)


def test_F_is_distributed_as_cauchy_redrawn_until_positive():
    rng = np.random.default_rng(0)
    redrawn = 0.1 + 0.1 * rng.standard_cauchy(20000)
    assert stats.ks_2samp(a.cauchy_F(rng, 0.1, 20000), np.minimum(redrawn[redrawn > 0], 1)).pvalue > 1e-6


def test_CR_is_normal_and_clipped():
    CR = a.normal_CR(np.random.default_rng(0), 0.9, 20000)
    assert CR.max() == 1
    assert np.quantile(CR, stats.norm.cdf([-1, 0])) == pytest.approx([0.8, 0.9], abs=0.005)


def test_jde_redraws_at_rate_tau_and_keeps_the_winners_values():
    control = a.SelfAdaptive(3, 0.5, 0.9, (0.1, 0.3), (0.1, 1.0))
    F, CR = control.sample(np.random.default_rng(0), TARGETS, 0)
    assert [(F != 0.5).mean(), (CR != 0.9).mean()] == pytest.approx([0.1, 0.3], abs=0.035)
    assert 0.1 <= F.min() < 0.12 and 0.98 < F.max() <= 1
    control.learn(WON)
    assert (control.F.tolist(), control.CR.tolist()) == ([0.5, 0.5, 1.0], [0.2, 0.9, 0.6])


def test_jade_update():
    control = a.MovingMeans(0.5, 0.5, 0.1)
    control.learn(WON)
    assert pytest.approx([0.45 + 0.1 * 5 / 6, 0.45 + 0.1 * 0.4]) == [control.F, control.CR]


def test_shade_update():
    control = a.SuccessHistory(2, 0.5, 0.3)
    control.learn(WON)
    assert [*control.F, *control.CR, control.next] == pytest.approx([13 / 14, 0.5, 0.5, 0.3, 1])


def test_lshade_update_and_terminal_value():
    control = a.TerminalHistory(1, 0.5, 0.5)
    control.learn(WON)
    assert control.CR[0] == pytest.approx(0.56)
    control.learn(WON._replace(CR=np.zeros(2)))
    control.learn(WON)
    assert not control.sample(np.random.default_rng(0), TARGETS, 0)[1].any()


def test_jso_update_averages_and_skips_the_last_slot():
    control = a.JSOHistory(3, 0.3, 0.8)
    for _ in range(3):
        control.learn(WON)
    once = (0.3 + 13 / 14) / 2
    assert control.F.tolist() == pytest.approx([(once + 13 / 14) / 2, once, 0.9])
    assert control.CR.tolist() == pytest.approx([0.62, 0.68, 0.9])


@pytest.mark.parametrize(("t", "least_CR", "most_F"), [(0.2, 0.7, 0.7), (0.4, 0.6, 0.7), (0.55, 0, 0.7), (0.6, 0, 1)])
def test_jso_schedules(t, least_CR, most_F):
    F, CR = a.JSOHistory(5, 0.3, 0.1).sample(np.random.default_rng(0), TARGETS, t)
    assert (CR.min(), F.max()) == (least_CR, most_F)


def test_success_rate_sets_F():
    control = SuccessRate(0.4)
    control.learn(WON._replace(rate=0.1))
    assert control.sample(np.random.default_rng(0), TARGETS, 0)[0].mean() == pytest.approx(0.5155, abs=0.002)
    assert control.CR.tolist() == pytest.approx([0.78, 1, 1, 1, 1])


def test_front_mutation_prefers_good_donors():
    X, scheme = np.arange(100.0)[:, None], FrontToTop(top=np.zeros((100, 1)))
    r1 = scheme(np.random.default_rng(0), X, np.arange(100), TARGETS, np.ones(len(TARGETS)), 0)
    weights = np.exp(-3 * np.arange(100) / 100)
    assert r1.mean() == pytest.approx(np.average(np.arange(100), weights=weights), abs=2)
