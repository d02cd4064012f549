"""The three entries of CEC 2017 and AMECoDEs do what their descriptions say."""

import numpy as np
import pytest
from pymoo.optimize import minimize

from hybrid_plugins import LSHADESPACMA, AMECoDEs, EBOwithCMAR, LSHADEcnEpSin
from hybrid_plugins.search.de.retreat import chances
from hybrid_plugins.search.points import Points

from ...support import Recorded, bowl, optimizer_for, ripples, serve
from .test_families import started

FOUR = [EBOwithCMAR, LSHADEcnEpSin, LSHADESPACMA, AMECoDEs]


def strategy(algorithm, problem=None, budget=10_000):
    return started(algorithm, problem or Recorded(), budget)._search.strategy


def with_values(X, values):
    return Points.measured(np.array(X), np.array(values, dtype=float))


@pytest.mark.parametrize("Algorithm", FOUR)
@pytest.mark.parametrize(("factor", "offset"), [(1e-200, 0), (1e200, 0), (1, -1000), (1, -1)])
def test_any_sign_and_scale_inside_an_uneven_box(Algorithm, factor, offset):
    widths = np.array([1e-6, 1, 1e6])
    problem = Recorded(lambda x: factor * bowl(x / widths) + offset, 3, -4 * widths, 1.2 * widths)
    result = minimize(problem, Algorithm(), ("n_eval", 2000), seed=1)
    assert bowl(result.X / widths) < 1e-4 and len(problem.X) == 2000
    assert ((problem.xl <= problem.X) & (problem.xu >= problem.X)).all()


@pytest.mark.parametrize("Algorithm", FOUR)
def test_idle_workers_and_no_bounds(Algorithm):
    optimizer = optimizer_for(Algorithm(), 3, budget=300, workers=12)
    assert np.abs(serve(optimizer, bowl)).max() < 1e3 and optimizer.recommend().loss < 1


@pytest.mark.parametrize("Algorithm", FOUR[:3])
def test_matrices_that_cannot_fit_are_refused_at_set_up(Algorithm, monkeypatch):
    monkeypatch.setattr("hybrid_plugins._memory.available", lambda: 4e9)
    with pytest.raises(ValueError, match=r"matrices of 20,000 x 20,000.*use AutoHybrid"):
        Algorithm().setup(Recorded(n_var=20_000))


@pytest.mark.parametrize(
    ("values", "spreads", "expected"),
    [
        ([100, 300], [3, 1], [0.75, 0.25]),
        ([-100, 300], [3, 1], [0.625, 0.375]),
        ([100, np.nan], [3, 1], [0.625, 0.375]),
        ([1, 999], [1, 0], [0.9, 0.1]),
        ([100, 300], [0, 0], [0.9, 0.9]),
    ],
)
def test_ebos_chances(values, spreads, expected):
    assert chances(np.array(values, dtype=float), np.array(spreads, dtype=float)) == pytest.approx(expected)


def test_ebo_runs_both_searches_for_half_a_cycle_and_then_by_chance():
    problem = Recorded(ripples, 2)
    algorithm = started(EBOwithCMAR(10, min_pop_size=10), problem, 100_000)
    retreat, seen = algorithm._search.strategy.refinement.retreat, []
    while algorithm._search.strategy.control.generation < 70:
        algorithm.next()
        seen.append((algorithm._search.strategy.control.generation, retreat.chances.sum()))
    assert problem.batches[:62] == [10, 10, 6, 6] + 29 * [10, 6]  # the first six samples are uniform
    assert [total for _, total in seen] == pytest.approx([1 if 30 < rounds < 60 else 2 for rounds, _ in seen])


@pytest.mark.parametrize("de_leads", [True, False])
def test_ebos_leader_passes_points_to_the_other(de_leads):
    algorithm = started(EBOwithCMAR(20), Recorded(), 10_000)
    algorithm.next()
    de = algorithm._search.strategy
    retreat, members = de.refinement.retreat, sorted(de.members.f)
    best_sample = retreat.samples.f[0]
    retreat.count, retreat.chances = 2 * retreat.half_cycle - 1, np.array([0.6, 0.4] if de_leads else [0.5, 0.5])
    retreat.begin_round(de)
    assert sorted(de.members.f) == (members if de_leads else sorted([*members[:-1], best_sample]))
    assert (set(retreat.samples.f) <= set(members)) == de_leads
    if de_leads:
        assert retreat.cma.mean == pytest.approx(20 * retreat.samples.X.mean(axis=0))
        assert retreat.cma.sigma == pytest.approx(0.3 * (1 - de.context.progress))


@pytest.mark.parametrize(("offset", "chance"), [(0, 0.2), (-5, 1 / 7)])
def test_ebo_shares_trials_by_relative_gain_if_the_values_are_positive(offset, chance):
    de = strategy(EBOwithCMAR(4))
    X, half = de.members.X, np.full(4, 0.5)
    de.members = with_values(X, np.add([2, 9, 9, 3], offset))
    trials = with_values(X, np.add([1, 9, 10, 1], offset))
    de._select(trials, np.arange(4), half, half, np.array([0, 0, 0, 1]), half, half)
    de._adapt()  # the mean gains are 1/3 and 2, or relative to the members' values 1/6 and 2/3
    assert de.control.chance == pytest.approx(chance)


def test_ebo_descends_in_the_last_quarter_within_a_fiftieth_of_the_budget():
    descents = [(0, 0)]

    def note(algorithm):
        search = algorithm._search
        spent = search.trace.phases.get("bfgs", (0,))[0]
        if spent > descents[-1][1]:
            descents.append((search.context.evaluations, spent))
            assert search.strategy.members.f.min() == pytest.approx(search.context.best.f[0], abs=1e-9)
            assert len(descents) > 2 or search.strategy.refinement.retreat.cma.sigma == 1e-5

    minimize(Recorded(), EBOwithCMAR(descent_rate=1), ("n_eval", 1000), seed=1, callback=note)
    assert 750 < descents[1][0] < 820 and np.diff([spent for _, spent in descents]).max() <= 20
    assert "bfgs" not in minimize(Recorded(), EBOwithCMAR(descent_rate=0), ("n_eval", 1000), seed=1).phases


def test_ebo_forgets_its_samples_when_the_objective_has_changed():
    algorithm = started(EBOwithCMAR(10), Recorded(), 1000)
    algorithm.next()
    de = algorithm._search.strategy
    de.edit(de.members, de.members.take([]), is_stale=True)
    assert de.refinement.retreat.samples is None and algorithm.run().F[0] < 0.1


@pytest.mark.parametrize("rate", [0, 1])
def test_only_a_rotated_crossover_changes_every_variable(rate):
    de = strategy(LSHADEcnEpSin(20, CR=0, rotation_rate=rate))
    assert (de.ask().X != de.members.X).all() == rate


def test_spacmas_gaussian_starts_at_the_centre_and_then_points_to_corners():
    algorithm = started(LSHADESPACMA(100, min_pop_size=100), Recorded(xl=-1.0, xu=9.0), 10_000)
    de = algorithm._search.strategy
    sampled = de.ask().notes[3]
    assert np.abs(de.mutants[sampled] - 4).max() < 0.2 and 25 < sampled.sum() < 75
    algorithm.next()
    sampled = de.ask().notes[3]
    assert np.abs(2 * de.mutants[sampled] - de.members.X[sampled] - 4) == pytest.approx(5)
    de.gaussian.sigma = np.inf
    assert algorithm.run().F[0] < 1e-3  # by the DE alone


def test_amecodes_keeps_the_better_of_two_trials_and_counts_each():
    de = strategy(AMECoDEs(5))
    X = de.members.X.copy()
    de.members = with_values(X.copy(), 5 * [5])
    de.refinement.failures[:] = 3
    batch = de.ask()
    de.tell(with_values(batch.X, [6, 4, 6, 4, 5, 6, 6, 4, 3, 5]))
    assert de.members.X.tolist() == [X[0].tolist(), *batch.X[[1, 7, 8, 4]].tolist()]
    assert de.refinement.failures.tolist() == [5, 1, 0, 0, 0] and de.mutation.archive.X.tolist() == X[1:].tolist()
    crossed = (np.tile(X, (2, 1)) != batch.X).mean(axis=1)
    goals = np.array([(crossed[1] + crossed[3]) / 2, (crossed[7] + 2 * crossed[8]) / 3])  # the ties weigh nothing
    assert de.control.CR.tolist() == pytest.approx(0.45 + 0.1 * goals)


@pytest.mark.parametrize(("spread", "due", "kept"), [(1.0, [0, 3, 4], [0, 3]), (1e-9, [2, 3, 4], [2, 3, 4])])
def test_amecodes_shifts_members_that_keep_failing_and_scatters_a_collapsed_population(spread, due, kept):
    de = strategy(AMECoDEs(5))
    step = de.refinement
    de.members = with_values(spread * de.members.X, [1, 2, 3, 4, 5])
    step.failures[:] = [6, 4, 5, 6, 6]
    before, batch = de.members.X.copy(), step.start(de, None)
    step.proceed(de, with_values(batch.X, [0, 4, 9]))
    assert step.targets.tolist() == due and (before != de.members.X).any(axis=1).nonzero()[0].tolist() == kept
    assert step.failures.tolist() == ([0, 4, 5, 0, 7] if spread == 1 else [6, 4, 0, 0, 0])
