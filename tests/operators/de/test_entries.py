"""The DE operators of EBOwithCMAR, LSHADE-cnEpSin and LSHADE-SPACMA, on values worked by hand."""

import math

import numpy as np
import pytest

from hybrid_plugins.operators import arcsine
from hybrid_plugins.operators.de import butterflies, choosers, crossover
from hybrid_plugins.operators.de.adaptation import Successes
from hybrid_plugins.operators.de.archive import Archive
from hybrid_plugins.operators.de.mutation import other_than

from .test_rivals import Fixed

ONE = np.zeros(1, dtype=np.intp)
POWERS = np.array([[0.0], [1], [10], [100], [1000]])


def test_other_than_skips_a_repeated_index_once():
    excluded = [np.full(3, index) for index in (3, 1, 3)]
    assert other_than(Fixed(np.array([0.33, 0.34, 0.67])), 5, *excluded).tolist() == [0, 2, 4]


def test_arcsine_numbers():
    worked = math.sqrt(math.pi) * math.pi / 6  # asin(1/2) is π/6
    assert arcsine.arcsine(Fixed(0.75), 1) == pytest.approx([worked])
    assert arcsine.arcsine_difference(Fixed(np.array([[0.0], [0.5]])), 1) == pytest.approx([-worked])
    rng = np.random.default_rng(0)
    deviations = [draw(rng, 50_000).std() for draw in (arcsine.arcsine, arcsine.arcsine_difference)]
    assert deviations == pytest.approx([1.21, 0.94], abs=0.02)


def test_fading_rates_fall_from_both_sides_of_the_cut():
    rates = crossover.fading_rates(Fixed(0.25), np.array([0.8]), np.array([0.5]), 5)  # the cut is before coordinate 1
    assert rates[0] == pytest.approx(0.8 * np.exp([0, 0, -0.1, -0.2, -0.1]))


def test_a_rate_for_each_coordinate_and_one_forced():
    taken = crossover.binomial_mask(Fixed(0.5), np.array([[0.9, 0.1, 0.1, 0.9]]), 4)
    assert taken.tolist() == [[True, False, True, True]]


@pytest.mark.parametrize("scale", [1e-150, 1.0, 1e150])
def test_the_axes_are_those_of_the_half_around_the_best(scale):
    X = np.array([[9, -9], [1, 1], [0, 0], [-9, 9], [2, 2]]) * scale
    assert abs(crossover.neighbourhood_axes(X, 2)[:, -1].sum()) == pytest.approx(math.sqrt(2))
    assert np.isfinite(crossover.neighbourhood_axes(0 * X, 2)).all()


def test_rotated_crossover_keeps_the_step_along_the_taken_axes():
    axes, steps = np.array([[1, -1], [1, 1]]) / math.sqrt(2), np.array([[4.0, 0.0]])
    assert crossover.rotated_binomial(Fixed(0.25), steps, np.zeros(1), axes)[0] == pytest.approx([2, 2])
    assert crossover.rotated_binomial(Fixed(0.25), steps, np.ones(1), axes)[0] == pytest.approx([4, 0])


def test_the_better_of_two_among_four_has_the_chances_3_2_1():
    shares = np.array([0.49, 0.51, 0.83, 0.84, 0.999])
    assert butterflies.tournament_ranks(Fixed(shares), 4, 2, 5).tolist() == [0, 1, 1, 2, 2]


def test_criss_cross_and_toward_best():
    mutation, order = butterflies.CrissCrossOrBest(0.1, Archive(1, 1)), np.arange(5)[::-1]
    arguments = POWERS, order, np.zeros(2, dtype=np.intp), np.full(2, 0.5), 0.0, np.array([0, 1])
    assert mutation(Fixed(0.0), *arguments)[:, 0].tolist() == [(1 + 10 - 100) / 2, (1000 + 1 - 10) / 2]
    mutation.archive.X = np.array([[7.0]])  # the last of all, which only r2 can be
    assert mutation(Fixed(0.999), *arguments)[:, 0].tolist() == [(1000 + 100 - 7) / 2, (0 + 1000 - 100) / 2]


def test_with_few_members_the_goal_is_one_of_the_best_two():
    X = np.tile(POWERS, 3)
    mutant = butterflies.CrissCrossOrBest(0.1, None)(Fixed(0.999), X, np.arange(5), ONE, np.ones(1), 0.0, ONE + 1)
    assert mutant.tolist() == [3 * [1 + 1000 - 100]]


def test_butterflies_follow_an_uncut_tangent_for_half_of_the_run():
    control = butterflies.ButterflyHistory(6, 0.7, 0.5, generations=4)
    control.generation = 2
    F, CR, schemes, T, frequency = (values[0] for values in control.sample(Fixed(0.25), ONE, 0.5))
    assert (CR, schemes, T, frequency) == pytest.approx((0.5, 0, 0.1, 0.6104), abs=1e-4)
    assert pytest.approx(0.5 + 0.25 * math.tan(4 * math.pi * frequency)) == F and F > 1
    assert control.sample(Fixed(0.75), ONE, 0.5)[0] == 0.5
    control.F[:] = -110
    assert (control.sample(np.random.default_rng(0), np.arange(1000), 0.6)[0] > 0).all()


def test_butterflies_write_fading_and_frequency_one_slot_late():
    control, halves = butterflies.ButterflyHistory(3, 0.7, 0.5, 100), np.full(2, 0.5)
    pair = np.array([0.1, 0.3])  # whose Lehmer mean is 0.25
    control.learn(Successes(ONE, np.array([-2.0, 1.0]), pair, halves, 0.5, (ONE, pair, 2 * pair)))
    assert [*control.F, *control.CR] == pytest.approx([-5, 0.7, 0.7, 0.25, 0.5, 0.5])
    assert [*control.T, *control.frequency] == pytest.approx([0.1, 0.25, 0.1, 0.5, 0.5, 0.5])
    with np.errstate(divide="ignore"):
        control.learn(Successes(ONE, np.array([-1.0, 1.0]), pair, halves, 0.5, (ONE, 0 * pair, pair)))
    assert control.F[1] == 0.5 and control.T[2] == -np.inf


@pytest.mark.parametrize(("gains", "chance"), [((3, 1), 0.75), ((1, 99), 0.1), ((99, 1), 0.9), ((3, 0), 0.5)])
def test_butterflies_share_trials_by_gain(gains, chance):
    control = butterflies.ButterflyHistory(6, 0.7, 0.5, 100)
    control.share_trials(*gains)
    assert control.chance == chance


def test_the_sinusoid_with_more_success_runs_and_an_idle_one_recovers():
    control, swings = choosers.CompetingSinusoids(5, 0.5, 0.5, generations=100), []
    for _ in range(42):
        swings.append(control.sample(Fixed(0.25), ONE, 0.0)[0][0] != 0.5)  # the coin always says "swing"
        control.end_generation(3 if swings[-1] else 1, 10)
    # After k steady generations the rates are 20/(40 + 8k) and (60 − 2k)/(200 − 8k). That is 0.313 and 0.307 at k = 3,
    # but 0.278 and 0.310 at k = 4.
    assert swings == 20 * [True] + 4 * [False] + 17 * [True] + [False]


def test_spacma_has_a_narrow_uniform_F_for_half_of_the_run():
    control = choosers.SemiAdaptiveHistory(5, 0.5, 0.5)
    assert control.sample(Fixed(0.25), ONE, 0.5)[0] == pytest.approx([0.475])
    assert control.sample(Fixed(0.25), ONE, 0.6)[0] == pytest.approx([0.6104], abs=1e-4)
