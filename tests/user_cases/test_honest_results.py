"""A result says what is true of the objective, under the default settings."""

import math
from fractions import Fraction

import nevergrad as ng
import numpy as np
import pytest
from pymoo.optimize import minimize

from hybrid_plugins import JSO, AutoHybrid, as_nevergrad
from hybrid_plugins.local import LocalSearch

from ..support import Recorded, bowl, optimizer_for, solve, step
from .marks import MOSTLY_PYMOO


@pytest.mark.parametrize("workers", [1, 4])
@pytest.mark.filterwarnings("ignore:num_workers")
def test_noise_that_nobody_declared_is_found_in_nevergrad(workers):
    rng, seen = np.random.default_rng(0), {}

    def loss(x):
        seen.setdefault(x.tobytes(), []).append(value := bowl(x) + rng.standard_normal())
        return value

    optimizer = optimizer_for(AutoHybrid(), budget=600, workers=workers)
    best = optimizer.minimize(loss)
    repeats = seen[best.value.tobytes()]
    assert optimizer.noise > 0 and "noisy" in optimizer.message
    assert min(repeats) < best.loss < max(repeats)


def test_options_are_repeated_once_their_noise_is_found():
    rng = np.random.default_rng(0)
    optimizer = optimizer_for(AutoHybrid(), ng.p.Choice(range(4)), budget=300)
    best = optimizer.minimize(lambda option: 10 * (option != 2) + rng.standard_normal())
    assert best.value == 2 and abs(best.loss) < 0.7 and 0.5 < optimizer.noise < 2


def test_high_values_under_noise_are_not_taken_for_crashes():
    rng = np.random.default_rng(0)
    optimizer = optimizer_for(AutoHybrid(noisy=True), ng.p.Choice(range(5)), budget=600)
    optimizer.minimize(lambda option: rng.standard_normal())
    assert "failed" not in optimizer.message


@pytest.mark.parametrize("budget", [40, 1000])
def test_the_test_for_noise_costs_an_exact_function_little(budget):
    optimizer = optimizer_for(AutoHybrid(), budget=budget)
    optimizer.minimize(bowl)
    assert optimizer.noise is None and optimizer.phases.get("repeat", [0])[0] <= 3


@pytest.mark.parametrize("elsewhere", [bowl, lambda x: math.nan])
@MOSTLY_PYMOO
def test_minus_infinity_is_a_failure(Algorithm, host, elsewhere):
    problem = Recorded(lambda x: -math.inf if x[0] < 0 else bowl(x) if x[1] > 0 else elsewhere(x))
    outcome = solve(host, Algorithm(), problem, 200)
    assert -math.inf in problem.values or issubclass(Algorithm, LocalSearch)  # which may never stray there
    assert outcome.f == min(value for value in problem.values if math.isfinite(value)) == bowl(outcome.x)


def test_nothing_but_minus_infinity_is_no_success():
    result = minimize(Recorded(lambda x: -math.inf), JSO(), ("n_eval", 30), seed=1)
    assert not result.success and result.X is None and "all 30 evaluations failed" in result.message
    optimizer = optimizer_for(JSO(), budget=30)
    with pytest.warns(ng.errors.NevergradRuntimeWarning, match="all 30 evaluations failed"):
        optimizer.minimize(lambda x: -math.inf)
    assert not optimizer.success and "all 30 evaluations failed" in optimizer.message


@pytest.mark.hosts_only
def test_an_infeasible_recommendation_says_so(Algorithm):
    optimizer = optimizer_for(Algorithm(), budget=100)
    with pytest.warns(ng.errors.NevergradRuntimeWarning, match="least violation") as caught:
        best = optimizer.minimize(bowl, constraint_violation=[lambda x: 7 - x[0]])
    assert f"{7 - best.value[0]:.3g}" in str(caught[-1].message)
    assert not optimizer.success and "found no feasible point" in optimizer.message


@pytest.mark.hosts_only
@pytest.mark.filterwarnings("error")
def test_the_message_follows_a_run_in_nevergrad(Algorithm):
    optimizer = optimizer_for(Algorithm(), budget=50)
    assert not optimizer.success and "nothing has been evaluated" in optimizer.message
    step(optimizer, bowl, 10)
    assert optimizer.success and optimizer.message.startswith("still running after 10 evaluations")
    optimizer.minimize(bowl)
    assert optimizer.success and optimizer.message.startswith("stopped after 50 evaluations")


@pytest.mark.hosts_only
@pytest.mark.parametrize("bound", [1e13, 1e20, 1e100])
def test_a_guess_in_a_huge_box_is_evaluated_as_given(Algorithm, bound):
    problem = Recorded(lambda x: float(np.linalg.norm(x - [3, -2, 5])))
    parametrization = ng.p.Array(init=np.array([3.0, -2, 4]), lower=-bound, upper=bound)
    best = optimizer_for(Algorithm(), parametrization, budget=100).minimize(problem.call)
    assert problem.X[0].tolist() == [3, -2, 4] and best.loss <= 1


@pytest.mark.parametrize("loss", [10**20, -(10**30), Fraction(1, 3), np.float32(0.5), np.array([Fraction(1, 2)])])
def test_a_loss_may_be_any_real_number(loss):
    optimizer = optimizer_for(JSO(), budget=10)
    step(optimizer, lambda x: loss)
    assert optimizer.recommend().loss == float(np.ravel(loss)[0])


def test_an_integer_beyond_the_floats_is_a_failure_as_infinity_is():
    optimizer = optimizer_for(JSO(), budget=10)
    for loss in (10**400, 2, -(10**400)):
        optimizer.tell(optimizer.ask(), loss)
    assert optimizer.recommend().loss == 2


@pytest.mark.parametrize("loss", ["1.5", None, 1j])
def test_a_loss_that_is_no_real_number_is_refused(loss):
    with pytest.raises(TypeError, match="real number"):
        step(optimizer_for(JSO(), budget=10), lambda x: loss)


@pytest.mark.parametrize("follower", ["OnePlusOne", "TwoPointsDE"])
def test_the_next_optimizer_in_a_chain_goes_on_choosing(follower):
    chain = ng.families.Chaining([as_nevergrad(JSO()), ng.optimizers.registry[follower]], [40])
    parametrization, tried = ng.p.Dict(options=ng.p.Choice(range(5), repetitions=8), x=ng.p.Scalar()), []
    parametrization.random_state = np.random.RandomState(1)
    optimizer = chain(parametrization, budget=80)
    optimizer.register_callback("tell", lambda _, candidate, loss: tried.append(candidate))
    optimizer.minimize(lambda value: sum(value["options"]) + value["x"] ** 2)
    assert max(np.abs(one["options"].indices._value).max() for one in tried[:40]) < 5
    assert {one.value["options"] for one in tried[40:]} - {one.value["options"] for one in tried[:40]}
    assert all(one.copy().value == one.value for one in tried[:40])


@pytest.mark.filterwarnings("ignore:num_workers")
@pytest.mark.parametrize("algorithm", [AutoHybrid(), JSO()], ids=repr)
def test_no_more_workers_are_used_than_the_budget_has_room_for_in_nevergrad(algorithm):
    optimizer = optimizer_for(algorithm, budget=60, workers=10**7)
    assert optimizer._started().search.context.workers == 60
    optimizer.minimize(bowl)
    assert optimizer.num_tell == 60 and optimizer._search.context.workers == 60


def test_no_more_workers_are_used_than_the_budget_has_room_for_in_pymoo():
    algorithm = AutoHybrid(workers=10**7).setup(problem := Recorded(), termination=("n_eval", 60), seed=1)
    assert algorithm._running.started().context.workers == 60
    algorithm.run()
    assert problem.batches == [60]
