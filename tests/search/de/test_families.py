"""Each family does what its paper says, seen from the points that it evaluates."""

import numpy as np
import pytest
from pymoo.optimize import minimize

from hybrid_plugins import (
    DEHLS,
    JADE,
    JDE,
    JSO,
    JSOCMAES,
    JSOCMAESLBFGS,
    JSOLBFGS,
    LSHADE,
    RJADETA,
    RJADETAADPLS,
    RJADETALS,
    SHADE,
    ClassicDE,
)
from hybrid_plugins.algorithms import ALGORITHMS
from hybrid_plugins.problems import Classic

from ...support import Recorded, bowl, eager, ripples


def started(algorithm, problem, budget):
    algorithm.setup(problem, termination=("n_eval", budget), seed=1).next()
    return algorithm


@pytest.mark.parametrize(
    ("Algorithm", "dim", "size"),
    [
        (ClassicDE, 10, 30),
        (DEHLS, 50, 50),
        (JDE, 1, 100),
        (JADE, 10, 100),
        (SHADE, 30, 100),
        (LSHADE, 10, 180),
        (JSO, 30, 466),
    ],
)
def test_population_sizes_at_the_papers_budget(Algorithm, dim, size):
    assert len(started(Algorithm(), Recorded(n_var=dim), 10_000 * dim).off) == size


def test_jso_shrinks_linearly_and_keeps_its_best():
    def check(algorithm):
        assert len(algorithm.pop) == round(50 - 46 * algorithm.evaluator.n_eval / 2000)
        assert algorithm.pop.get("f").min() == algorithm.opt[0].f

    assert len(minimize(Recorded(), JSO(50), ("n_eval", 2000), seed=1, callback=check).pop) == 4


@pytest.mark.parametrize(("Algorithm", "moves"), [(ClassicDE, False), (JADE, False), (SHADE, True), (JSO, True)])
def test_ties(Algorithm, moves):
    algorithm = started(Algorithm(10), Recorded(lambda x: 0.0), 10_000)
    before = algorithm.pop.get("X")
    algorithm.next()
    assert (algorithm.pop.get("X") == (algorithm.off.get("X") if moves else before)).all()


def test_hadamard_children_mix_target_and_mutant_and_the_best_one_competes():
    problem = Recorded(n_var=8)
    algorithm = started(DEHLS(12, CR=0.3, hls_probability=1.0), problem, 10_000)
    algorithm.next()
    X, f = np.array(problem.X), np.array(problem.values)
    lost = np.flatnonzero(f[12:24] >= f[:12])
    children, values = X[24:].reshape(4, len(lost), 8), f[24:].reshape(4, -1)
    mutants, targets, trials = children[0], X[lost], X[12 + lost]
    assert ((children == mutants) | (children == targets)).all()
    assert ((trials == mutants) | (trials == targets)).all() and (trials != mutants).any()
    assert (algorithm.pop.get("f")[lost] == np.minimum(f[lost], values.min(axis=0))).all()


def test_rjadeta_archives_and_reflects_the_best_every_kappa_generations_after_half_time():
    problem, updates = Recorded(xl=-50, xu=50), []

    def watch(algorithm):
        if problem.batches[-1] == 1 and algorithm.has_next():
            updates.append((algorithm.n_gen, len(problem.X)))
            best, reflection = algorithm.result().elite_archive[-1], problem.X[-1]
            others = [member for member in algorithm.pop if (reflection != member.X).any()]
            assert len(others) == 19 and best.f <= min(member.f for member in others)
            assert reflection == pytest.approx(2 * np.mean([member.X for member in others], axis=0) - best.X)

    result = minimize(problem, RJADETA(20, kappa=7), ("n_eval", 1000), seed=1, callback=watch)
    assert updates == [(25, 501), (32, 642), (39, 783), (46, 924)]
    assert len(result.elite_archive) == 4


def test_rjadetals_archives_the_point_before_and_after_dfp():
    archive = minimize(Recorded(), RJADETALS(20), ("n_eval", 800), seed=1).elite_archive
    before, after = archive.get("f")
    assert after < 1e-8 * before and [bowl(x) for x in archive.get("X")] == [before, after]


def test_adpls_shrinks_by_r_down_to_four_and_then_copies():
    sizes = []
    algorithm = RJADETAADPLS(11, r=3, kappa=1, elite_start=0)
    result = minimize(Recorded(), algorithm, ("n_gen", 6), seed=1, callback=lambda a: sizes.append(len(a.pop)))
    assert sizes == [11, 8, 5, 4, 4, 4] and len(result.elite_archive) == 5 * 3 * 2


@pytest.mark.parametrize("local_search", ["lbfgs", "solis-wets", "mts-ls1"])
@pytest.mark.parametrize("Algorithm", [JSOLBFGS, JSOCMAESLBFGS])
def test_local_share_caps_the_perturbation(Algorithm, local_search):
    def share(**options):
        algorithm = Algorithm(local_search=local_search, stagnation_limit=2, **options)
        phases = minimize(Classic("rastrigin", 5), algorithm, ("n_eval", 5000), seed=1).phases
        assert phases[local_search].evaluations
        return 1 - (phases["de"].evaluations + phases["initial"].evaluations) / 5000

    assert 0.05 < share() <= 0.1 + 1e-9 < 0.15 < share(local_share=None)


def test_perturbation_results_stay_out_of_the_population():
    problem, found = Recorded(), set()

    def watch(algorithm):
        if problem.batches[-1] == 9:
            found.update(problem.values[-9:])
        assert not found & set(algorithm.pop.get("f"))

    minimize(
        problem, JSOCMAES(20, min_pop_size=20, stagnation_limit=1, sigma=2), ("n_eval", 800), seed=1, callback=watch
    )
    assert len(found) >= 18


@pytest.mark.parametrize("Algorithm", ALGORITHMS.values())
def test_phases_account_for_all_improvement(Algorithm):
    problem = Recorded(ripples)
    result = minimize(problem, eager(Algorithm), ("n_eval", 600), seed=1)
    start = min(problem.values[: result.phases["initial"].evaluations])
    assert sum(phase.improvement for phase in result.phases.values()) == pytest.approx(start - result.F[0])


# As published, the Gaussian of LSHADE-SPACMA starts at the centre.
@pytest.mark.parametrize("Algorithm", [Algorithm for name, Algorithm in ALGORITHMS.items() if name != "LSHADESPACMA"])
def test_neither_centre_nor_diagonal_is_visited(Algorithm):
    problem = Recorded(lambda x: ripples(x - [1, -2, 0.5, 2, -3]))
    minimize(problem, eager(Algorithm), ("n_eval", 600), seed=1)
    inner = np.array([x for x in problem.X if np.abs(x).max() < 5])
    assert np.ptp(inner, axis=1).min() > 0.05
