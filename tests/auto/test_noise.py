"""Objectives that give another value each time."""

import pickle

import nevergrad as ng
import numpy as np
import pytest
from pymoo.optimize import minimize

from hybrid_plugins import AutoHybrid

from ..support import Noisy, Recorded, bowl, optimizer_for, serve, step
from .support import run

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def slope(x):
    return float(np.sum(5 - x))


def declared(budget, dim=2, workers=1, deterministic=False, **options):
    parametrization = ng.p.Array(shape=(dim,), lower=-5.0, upper=5.0)
    parametrization.function.deterministic = deterministic
    return optimizer_for(AutoHybrid(**options), parametrization, budget, workers)


def test_noisy_slope():
    assert slope(run(Recorded(Noisy(slope), 3), 600).X) < 0.3


def test_the_result_is_the_believed_point_with_its_mean_and_not_the_luckiest():
    result = run(problem := Recorded(Noisy(bowl), 2), 2000)
    own = [f for x, f in zip(problem.X, problem.values, strict=True) if (x == result.X).all()]
    # A first value, which got the point into the race, does not count.
    assert len(own) >= 5 and pytest.approx(result.F[0]) in [np.mean(own[first:]) for first in range(len(own) - 3)]
    assert bowl(result.X) < 0.1 and result.F[0] > min(problem.values) + 0.1
    assert 0.03 < result.noise < 0.3 and "noisy, with a deviation of about 0." in result.message
    assert len(np.unique(problem.X[-50:], axis=0)) < 15  # the last evaluations choose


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
    assert noisy.noise > 0 and plain.noise is None and plain.F[0] == bowl(plain.X)


def test_noise_that_the_first_huge_values_hide():
    rng = np.random.default_rng(0)
    result = run(Recorded(lambda x: bowl(x) ** 10 + rng.normal(0, 0.1), 2, -50.0, 50.0), 1000)
    assert 0.02 < result.noise < 0.3 and bowl(result.X) ** 10 < 0.3


def test_last_digits_that_depend_on_the_batch_are_not_noise():
    problem = Recorded(lambda x: bowl(x + 1e-16 * (len(problem.X) % 7)))
    result = run(problem, 1000)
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
    [(False, None, True), (True, None, True), (True, True, True), (False, False, False)],
)
def test_nevergrad_averages_noise_unless_the_option_forbids_it(deterministic, noisy, averages):
    optimizer, problem = declared(300, deterministic=deterministic, noisy=noisy), Recorded(Noisy(bowl))
    assert optimizer.noise is None
    best = optimizer.minimize(problem.call)
    if averages:
        assert best.loss > min(problem.values) and bowl(best.value) < 0.3 and 0 < optimizer.noise < 0.4
    else:
        assert best.loss == min(problem.values) and optimizer.noise is None


@pytest.mark.parametrize(("workers", "budget"), [(4, 100), (32, 500)])
def test_workers(workers, budget):
    optimizer, problem = declared(budget, workers=workers), Recorded(Noisy(bowl))
    tried, best = serve(optimizer, problem.call), optimizer.recommend()
    assert sum((x == best.value).all() for x in tried) > 1 and best.loss > min(problem.values) and bowl(best.value) < 1


def test_a_recommendation_between_contests_is_not_stale():
    optimizer, problem = declared(5000, dim=5), Recorded(Noisy(bowl))
    for _ in range(10):
        step(optimizer, problem.call, 20)
        assert bowl(optimizer.recommend().value) < 2 * min(map(bowl, problem.X)) + 3


def test_noise_with_an_inequality():
    result = run(Recorded(Noisy(bowl), 2, outputs={"G": lambda x: x[0]}), 600)
    assert result.X[0] <= 0 and bowl(result.X) < 1 + 1


def test_under_noise_the_result_still_meets_an_equality():
    result = run(Recorded(Noisy(bowl), 2, outputs={"H": np.sum}), 600)
    assert result.noise > 0 and result.X.sum() == pytest.approx(0, abs=1e-4)


def test_a_noisy_constraint_still_leaves_a_result():
    assert run(Recorded(n_var=2, outputs={"G": Noisy(np.sum)}), 600).success


def test_a_run_resumes_from_any_generation_and_takes_more_budget():
    algorithm = AutoHybrid().setup(Recorded(Noisy(bowl)), termination=("n_eval", 400), seed=1)
    while algorithm.has_next():
        algorithm = pickle.loads(pickle.dumps(algorithm))
        algorithm.next()
    first = algorithm.result()
    assert first.X.tolist() == run(Recorded(Noisy(bowl)), 400).X.tolist()
    algorithm.termination = ("n_eval", 2000)
    second = algorithm.run()
    assert second.phases["repeat"].evaluations < 200 and bowl(second.X) < 0.2


def test_a_best_point_that_fails_when_it_is_repeated_does_not_take_the_run():
    seen, noisy = set(), Noisy(bowl)

    def only_once(x):
        is_new = x.tobytes() not in seen
        seen.add(x.tobytes())
        return noisy(x) if is_new else np.nan

    phases = minimize(Recorded(only_once), AutoHybrid(noisy=True), ("n_eval", 600), seed=1).phases
    assert phases["repeat"].evaluations < 150
