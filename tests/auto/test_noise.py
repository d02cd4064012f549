"""Objectives that give another value each time."""

import pickle

import nevergrad as ng
import numpy as np
import pytest
from pymoo.optimize import minimize

from hybrid_plugins import AutoHybrid

from ..support import Noisy, Recorded, bowl, optimizer_for, serve, step

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def slope(x):
    return float(10 ** (np.arange(10) / 9) @ (5 - x))


def run(problem, budget, seed=1, **options):
    return minimize(problem, AutoHybrid(**options), ("n_eval", budget), seed=seed)


def declared(budget, dim=5, workers=1, seed=1, deterministic=False, **options):
    parametrization = ng.p.Array(shape=(dim,), lower=-5.0, upper=5.0)
    parametrization.function.deterministic = deterministic
    return optimizer_for(AutoHybrid(**options), parametrization, budget, workers, seed)


def test_noisy_slope():
    assert np.median([slope(run(Recorded(Noisy(slope, seed), 10), 5000, seed).X) for seed in range(5)]) < 0.1


def test_noisy_slope_in_nevergrad():
    assert slope(declared(5000, 10).minimize(Noisy(slope)).value) < 0.1


def test_the_result_is_the_believed_point_with_its_mean_and_not_the_luckiest():
    problem = Recorded(Noisy(bowl))
    result = run(problem, 2000)
    own = [f for x, f in zip(problem.X, problem.values, strict=True) if (x == result.X).all()]
    assert len(own) >= 10 and result.F[0] == pytest.approx(np.mean(own)) and result.F[0] > min(problem.values) + 0.2
    assert bowl(result.X) < 0.02 and result.F[0] == pytest.approx(bowl(result.X), abs=0.08)
    assert result.noise == pytest.approx(0.1, rel=0.4) and "noisy, with a deviation of about 0." in result.message
    assert len(np.unique(problem.X[-60:], axis=0)) < 10  # the last evaluations choose


def test_asked_individuals_keep_their_own_values():
    problem, told = Recorded(Noisy(bowl)), []
    algorithm = AutoHybrid().setup(problem, termination=("n_eval", 400), seed=1)
    while algorithm.has_next():
        told += list(asked := algorithm.evaluator.eval(problem, algorithm.ask()))
        algorithm.tell(infills=asked)
    result = algorithm.result()
    assert result.F[0] not in problem.values and [individual.f for individual in told] == problem.values
    assert result.X.tolist() == run(Recorded(Noisy(bowl)), 400).X.tolist()


@pytest.mark.parametrize("budget", [30, 100, 1000])
def test_it_finds_out_on_any_budget(budget):
    noisy, plain = run(Recorded(Noisy(bowl)), budget), run(Recorded(), budget)
    assert noisy.noise > 0 and bowl(noisy.X) < 1 and plain.noise is None and plain.F[0] == bowl(plain.X)


def test_noise_that_the_first_huge_values_hide():
    rng = np.random.default_rng(0)
    result = run(Recorded(lambda x: bowl(x) ** 10 + rng.normal(0, 0.1), xl=-50.0, xu=50.0), 2000)
    assert result.noise == pytest.approx(0.1, rel=0.4) and bowl(result.X) ** 10 < 0.1


def test_last_digits_that_depend_on_the_batch_are_not_noise():
    problem = Recorded(lambda x: bowl(x + 1e-16 * (len(problem.X) % 7)))
    result = run(problem, 3000)
    assert result.noise is None and result.F[0] == min(problem.values) and result.phases["repeat"].evaluations < 5


def test_failures_are_not_noise():
    rng = np.random.default_rng(0)
    assert run(Recorded(lambda x: np.nan if rng.random() < 0.3 else bowl(x)), 300).noise is None


def test_the_option_overrides_what_it_would_find():
    problem = Recorded(Noisy(bowl))
    result = run(problem, 500, noisy=False)
    assert result.F[0] == min(problem.values) and result.noise is None and "repeat" not in result.phases
    result = run(Recorded(), 500, noisy=True)
    assert result.F[0] < 1e-12 and result.noise < 1e-12 and result.phases["repeat"].evaluations > 10
    with pytest.raises(ValueError, match="noisy must be one of None, False, True"):
        AutoHybrid(noisy="yes")


@pytest.mark.parametrize(
    ("deterministic", "noisy", "averages"),
    [(False, None, True), (True, None, False), (True, True, True), (False, False, False)],
)
def test_nevergrad_goes_by_the_parametrization_or_the_option(deterministic, noisy, averages):
    optimizer, problem = declared(500, deterministic=deterministic, noisy=noisy), Recorded(Noisy(bowl))
    assert optimizer.noise is None
    best = optimizer.minimize(problem.call)
    if averages:
        assert best.loss > min(problem.values) and bowl(best.value) < 0.05 < optimizer.noise < 0.2
    else:
        assert best.loss == min(problem.values) and optimizer.noise is None


@pytest.mark.parametrize(("workers", "budget"), [(4, 100), (32, 1000)])
def test_workers(workers, budget):
    optimizers = [declared(budget, workers=workers, seed=seed) for seed in range(3)]
    for optimizer in optimizers:
        serve(optimizer, Noisy(bowl))
    assert np.median([bowl(optimizer.recommend().value) for optimizer in optimizers]) < 0.5


def test_a_recommendation_between_contests_is_not_stale():
    optimizer = declared(5000)
    step(optimizer, Noisy(bowl), 90)
    assert bowl(optimizer.recommend().value) < 5


@pytest.mark.parametrize(("outputs", "optimum"), [({"G": lambda x: x[0]}, 1), ({"H": np.sum}, 5)], ids=["G", "H"])
def test_noise_with_constraints(outputs, optimum):
    results = [run(Recorded(Noisy(bowl, seed), outputs=outputs), 600, seed) for seed in range(3)]
    assert all(result.success for result in results)
    assert np.median([bowl(result.X) for result in results]) < optimum + 0.5


def test_a_noisy_constraint_still_leaves_a_result():
    assert all(run(Recorded(outputs={"G": Noisy(np.max, seed)}), 600, seed).success for seed in range(4))


def test_a_run_resumes_from_any_generation_and_takes_more_budget():
    algorithm = AutoHybrid().setup(Recorded(Noisy(bowl)), termination=("n_eval", 400), seed=1)
    while algorithm.has_next():
        algorithm = pickle.loads(pickle.dumps(algorithm))
        algorithm.next()
    first = algorithm.result()
    assert first.X.tolist() == run(Recorded(Noisy(bowl)), 400).X.tolist()
    algorithm.termination = ("n_eval", 2000)
    second = algorithm.run()
    assert second.phases["repeat"].evaluations < 200 and bowl(second.X) < 0.05


def test_a_best_point_that_fails_when_it_is_repeated_does_not_take_the_run():
    seen, noisy = set(), Noisy(bowl)

    def only_once(x):
        is_new = x.tobytes() not in seen
        seen.add(x.tobytes())
        return noisy(x) if is_new else np.nan

    phases = minimize(Recorded(only_once), AutoHybrid(noisy=True), ("n_eval", 600), seed=1).phases
    assert phases["repeat"].evaluations < 150
