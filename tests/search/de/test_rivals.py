"""Each rival does what its description says, seen from the points that it evaluates."""

import numpy as np
import pytest
from pymoo.optimize import minimize

from hybrid_plugins import (
    EBLSHADE,
    ELSHADE,
    LSHADESPACMA,
    ODE,
    OLPSO,
    OXDE,
    AMECoDEs,
    EBOwithCMAR,
    LSHADEcnEpSin,
    LSHADEEpSin,
    SaDE,
)

from ...support import Recorded, bowl
from .test_families import started


@pytest.mark.parametrize(
    ("Algorithm", "size"),
    [(SaDE, 50), (ODE, 100), (OXDE, 30), (OLPSO, 40), (AMECoDEs, 200)]
    + [(shade, 180) for shade in (LSHADEEpSin, EBLSHADE, ELSHADE, EBOwithCMAR, LSHADEcnEpSin, LSHADESPACMA)],
)
def test_population_sizes_at_the_papers_budget(Algorithm, size):
    assert len(started(Algorithm(), Recorded(n_var=10), 100_000).off) == size


@pytest.mark.parametrize(
    ("Algorithm", "moves"),
    [(Algorithm, True) for Algorithm in (SaDE, ODE, EBLSHADE, AMECoDEs)]
    + [(Algorithm, False) for Algorithm in (OXDE, LSHADEEpSin, EBOwithCMAR, LSHADEcnEpSin, LSHADESPACMA)],
)
def test_ties(Algorithm, moves):
    algorithm = started(Algorithm(30), Recorded(lambda x: 0.0), 100_000)
    before = algorithm.pop.get("X")
    algorithm.next()
    algorithm.next()
    assert (algorithm.pop.get("X") != before).any() == moves


def test_sade_counts_a_tie_as_a_success_and_a_failure_as_none():
    for value, weight in ((0.0, 1.01), (np.nan, 0.01)):
        run = minimize(Recorded(lambda x, f=value: f), SaDE(8, learning_period=2), ("n_gen", 4), seed=1).algorithm
        assert run._search.strategy.control.weights == pytest.approx([weight] * 4)


@pytest.mark.parametrize("sampling", [None, np.random.default_rng(0).uniform(0, 4, (10, 5))], ids=["drawn", "given"])
def test_ode_mirrors_in_the_box_and_then_in_the_population(sampling):
    problem = Recorded(xl=0.0, xu=4.0)
    algorithm = started(ODE(10, jump_rate=1, sampling=sampling), problem, 1000)
    algorithm.next()
    assert np.add(problem.X[:10], problem.X[10:]) == pytest.approx(np.full((10, 5), 4))
    assert sorted(algorithm.pop.get("f")) == sorted(problem.values)[:10]
    parents = algorithm.pop.get("X")
    algorithm.next()
    trials, jumped = np.split(np.array(problem.X[20:]), 2)
    members = np.array([min(pair, key=bowl) for pair in zip(trials, parents, strict=True)])
    assert jumped == pytest.approx(members.min(axis=0) + members.max(axis=0) - members)
    assert sorted(algorithm.pop.get("f")) == sorted(map(bowl, [*members, *jumped]))[:10]


def test_ode_jumps_at_its_rate():
    phases = minimize(Recorded(), ODE(4), ("n_gen", 500), seed=1).phases
    assert phases["opposition"].evaluations / phases["de"].evaluations == pytest.approx(0.3, abs=0.1)


def test_oxde_gives_one_member_the_best_of_nine():
    problem, wins = Recorded(), 0
    algorithm = started(OXDE(10), problem, 1000)
    for _ in range(8):
        before = algorithm.pop.get("f")
        algorithm.next()
        target = algorithm._search.strategy.refinement.target[0]
        trials = np.insert(problem.values[-18:-9], target, min(problem.values[-9:]))
        assert algorithm.pop.get("f").tolist() == np.minimum(before, trials).tolist()
        wins += trials[target] < before[target]
    assert problem.batches == [10] + [9, 9] * 8 and wins


def test_epsin_walks_once_when_the_population_is_small():
    sizes = []

    def note(algorithm):
        if len(algorithm.off) > 40:
            sizes.append(len(algorithm.pop))
            walkers = {individual.f for individual in algorithm.off[-1000:]}
            assert walkers & set(algorithm.pop.get("f"))
            assert algorithm.pop.get("f").tolist() == [f(x) for x in algorithm.pop.get("X")]

    def f(x):
        return float(x @ x)

    result = minimize(Recorded(f), LSHADEEpSin(21, walk_rounds=100), ("n_eval", 3000), seed=1, callback=note)
    assert result.phases["gaussian-walk"].evaluations == 1010 and len(sizes) == 1 and sizes[0] < 20


@pytest.mark.parametrize(("budget", "walked"), [(399, 0), (2000, 60)])
def test_epsins_walk_fits_a_small_budget(budget, walked):
    phases = minimize(Recorded(), LSHADEEpSin(), ("n_eval", budget), seed=1).phases
    assert phases.get("gaussian-walk", (0,))[0] == walked


def test_only_eblshade_has_a_donor_among_the_best():
    strategies = [started(Algorithm(), Recorded(), 1000)._search.strategy for Algorithm in (EBLSHADE, ELSHADE)]
    assert [strategy.mutation.mutations[1].p for strategy in strategies] == [0.1, None]


@pytest.mark.parametrize(
    ("Algorithm", "name", "value"),
    [
        (SaDE, "pop_size", 5),
        (SaDE, "learning_period", 0),
        (ODE, "jump_rate", 1.5),
        (LSHADEEpSin, "walk_rounds", -1),
        (EBOwithCMAR, "descent_rate", 2),
        (LSHADEcnEpSin, "rotation_rate", -0.1),
        (OLPSO, "topology", "star"),
        (OLPSO, "refresh_gap", 0),
    ],
)
def test_bad_parameters(Algorithm, name, value):
    with pytest.raises(ValueError, match=f"{name} must be"):
        Algorithm(**{name: value})
