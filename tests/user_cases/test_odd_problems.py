"""Problems and scripts that are a little out of the way, and must not get a poor answer in silence."""

import pickle
import time
import warnings

import nevergrad as ng
import numpy as np
import pytest
from pymoo.core.evaluator import Evaluator
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize
from pymoo.problems.single.traveling_salesman import create_random_tsp_problem

from hybrid_plugins import JSO

from ..support import Recorded, bowl, optimizer_for, serve, step, stopping_below


@pytest.mark.filterwarnings("ignore:no feasible point")
@pytest.mark.parametrize("missing", [np.inf, np.nan])
@pytest.mark.hosts_only
def test_the_violation_guides_where_the_objective_has_no_value(Algorithm, host, missing):
    def f(x):
        return bowl(x) if (x >= 2).all() else missing

    # One random point in 1,400 is feasible.
    if host == "pymoo":
        problem = Recorded(f, 6, outputs={"G": lambda x: 2 - x})
        problem.n_ieq_constr = 6
        assert minimize(problem, Algorithm(), ("n_eval", 800), seed=1).success
    else:
        optimizer = optimizer_for(Algorithm(), ng.p.Array(shape=(6,), lower=-5, upper=5), 800)
        while optimizer.num_tell < 800 and not (optimizer.num_tell and optimizer.recommend().loss < np.inf):
            candidate = optimizer.ask()
            optimizer.tell(candidate, f(candidate.value), 2 - candidate.value)
        assert (optimizer.recommend().value >= 2).all()


def test_an_objective_that_fails_wherever_the_constraints_hold_is_named():
    result = minimize(Recorded(lambda x: np.nan, outputs={"G": np.sum}), JSO(), ("n_eval", 100), seed=1)
    assert result.X is None and "the objective had no value" in result.message


class Clock:
    """Each call takes a millisecond, and the first ones much longer."""

    def __init__(self, delays, monkeypatch):
        self.delays, self.now = list(delays), 0.0
        monkeypatch.setattr(time, "time", lambda: self.now)

    def __call__(self, x):
        self.now += self.delays.pop(0) if self.delays else 1e-3
        return bowl(x)


@pytest.mark.hosts_only
def test_the_plan_follows_the_speed_after_slow_first_calls(Algorithm, monkeypatch):
    def largest_batch(delays, seconds):
        problem = Recorded(Clock(delays, monkeypatch))
        result = minimize(problem, Algorithm(), ("time", seconds), seed=1)
        assert result.F[0] == min(problem.values) and len(problem.values) >= 1000 * (seconds - sum(delays))
        return max(problem.batches[20:])

    undelayed = largest_batch([], 2)
    for delays in ([0.5], [0.2], [0.2, 0.2, 0.2], [2.5]):
        assert largest_batch(delays, 2 + sum(delays)) >= 0.7 * undelayed, delays


@pytest.mark.filterwarnings("ignore:num_workers")
@pytest.mark.hosts_only
@pytest.mark.parametrize("workers", [1, 4])
def test_slow_first_calls_in_nevergrad(Algorithm, workers, monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    optimizer = optimizer_for(Algorithm(), budget=10**6, workers=workers)
    optimizer.minimize(Clock([0.3], monkeypatch), max_time=0.9)
    assert optimizer._search.schedule.warm_up[1] == pytest.approx(0.4, abs=0.1) and optimizer.recommend().loss < 2


class Rounding(Repair):
    def _do(self, problem, X, **kwargs):
        return np.round(X, 2)


@pytest.mark.parametrize("view", ["pop", "off", "opt"])
@pytest.mark.hosts_only
def test_an_edit_in_place_leaves_the_result_the_best_point(Algorithm, view):
    def edit(algorithm):
        if algorithm.n_gen % 3 == 0:
            individuals = getattr(algorithm, view)
            individuals.set(
                "X", np.round(np.random.default_rng(algorithm.n_gen).uniform(2, 5, (len(individuals), 5)), 2)
            )
            Evaluator(skip_already_evaluated=False).eval(Recorded(outputs={"mass": np.sum}), individuals)

    problem = Recorded(outputs={"mass": np.sum})
    result = minimize(problem, Algorithm(repair=Rounding()), ("n_eval", 200), seed=1, callback=edit)
    assert result.F[0] == min(problem.values) == bowl(result.X) == result.pop.get("f").min()
    assert result.opt[0].get("mass") == result.X.sum()


@pytest.mark.hosts_only
def test_a_callback_that_spends_the_budget(Algorithm):
    def again(algorithm):
        while algorithm.n_gen == 3 and algorithm.evaluator.n_eval < 200:
            algorithm.evaluator.eval(algorithm.problem, algorithm.pop, skip_already_evaluated=False)

    result = minimize(Recorded(), Algorithm(), ("n_eval", 200), seed=1, callback=again)
    evaluations = len(result.problem.values)
    assert result.message.startswith(f"stopped after {evaluations} evaluations: the budget of evaluations is spent")


@pytest.mark.parametrize(
    ("tiny", "best"), [({"init": 1e-8, "lower": 0}, 1.0), ({"init": 1e-12}, -0.5), ({"init": 1e-8}, 3e-8)]
)
@pytest.mark.hosts_only
def test_a_tiny_initial_value_is_a_first_scale_and_no_limit(Algorithm, tiny, best):
    """At a scale that is wrong, the error stays at 1 or more."""
    parametrization = ng.p.Instrumentation(ng.p.Scalar(**tiny), ng.p.Scalar(init=5.0))
    optimizer = stopping_below(0.3, optimizer_for(Algorithm(), parametrization, 400))
    assert optimizer.minimize(lambda x, y: (x / best - 1) ** 2 + (y - 3) ** 2).loss < 0.3


@pytest.mark.hosts_only
@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_tiny_initial_value_that_looks_right_at_the_guess(Algorithm, noise):
    """At the guess x should shrink. It has to grow to 1 only once y has moved."""
    rng, parametrization = np.random.default_rng(0), ng.p.Tuple(ng.p.Scalar(init=1e-8, lower=0), ng.p.Scalar(init=5.0))
    parametrization.function.deterministic = not noise
    optimizer = optimizer_for(Algorithm(), parametrization, 300)
    tried = serve(optimizer, lambda v: (v[0] - 1) ** 2 + 10 * (sum(v) - 4) ** 2 + rng.normal(0, noise))
    assert max(x for x, _ in tried[150:]) > 1e-4


@pytest.mark.hosts_only
def test_many_tiny_initial_values_with_workers_and_a_checkpoint(Algorithm):
    optimizer = optimizer_for(Algorithm(), ng.p.Array(init=np.full(40, 1e-9)), 200, workers=4)
    step(optimizer, bowl, 3)
    optimizer = pickle.loads(pickle.dumps(optimizer))
    serve(optimizer, bowl)
    assert (optimizer._search.context.box.scale > 1).all() and optimizer.phases["initial"].evaluations < 70


class Shuffled(Sampling):
    def _do(self, problem, n_samples, random_state=None, **kwargs):
        return np.array([random_state.permutation(problem.n_var) for _ in range(n_samples)])


@pytest.mark.hosts_only
@pytest.mark.parametrize("start", ["pop", "opt", "array", "floats", "x0"])
def test_a_warm_start_of_orders(Algorithm, start):
    tour = create_random_tsp_problem(8)
    first = minimize(tour, Algorithm(sampling=PermutationRandomSampling()), ("n_eval", 60), seed=1)
    array = Shuffled()._do(tour, 5, np.random.default_rng(0))
    given = {"pop": first.pop, "opt": first.opt, "array": array, "floats": array.astype(float), "x0": first.opt}[start]
    second = minimize(tour, Algorithm(**{"x0" if start == "x0" else "sampling": given}), ("n_eval", 100), seed=2)
    assert sorted(second.X) == list(range(8)) and (second.F <= first.F or start not in ("pop", "opt"))


def test_an_own_sampling_of_orders_is_refused_with_what_to_do():
    with pytest.raises(ValueError, match=r"gives permutations.*PermutationRandomSampling"):
        minimize(create_random_tsp_problem(8), JSO(sampling=Shuffled()), ("n_eval", 100))


def test_a_single_order_could_be_integers_so_it_warns():
    with pytest.warns(UserWarning, match="x0 holds permutations.*PermutationRandomSampling"):
        JSO(x0=np.arange(8)).setup(create_random_tsp_problem(8))


@pytest.mark.hosts_only
@pytest.mark.filterwarnings("ignore:Lambda")
def test_feasible_points_are_repeated_when_they_run_out(Algorithm):
    bits = ng.p.Array(shape=(8,), lower=0, upper=1).set_integer_casting()
    bits.register_cheap_constraint(lambda x: bool(x.sum() == 1))
    tried = []
    with warnings.catch_warnings():
        warnings.simplefilter("error", ng.errors.FailedConstraintWarning)
        optimizer_for(Algorithm(), bits, 11).minimize(lambda x: tried.append(x.sum()) or float(x @ np.arange(8)))
    assert tried == 11 * [1]
