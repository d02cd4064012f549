"""The registry, parametrizations, and what we assume of Nevergrad."""

from concurrent.futures import ThreadPoolExecutor

import nevergrad as ng
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hybrid_plugins import JSO, RJADETALS, AutoHybrid, as_nevergrad
from hybrid_plugins.algorithms import ALGORITHMS
from hybrid_plugins.hosts.nevergrad.variables import Variables

from ...support import Recorded, bowl, eager, optimizer_for, step


@pytest.mark.parametrize("name", ALGORITHMS)
def test_nevergrads_own_check(name):
    from nevergrad.optimization.test_optimizerlib import check_optimizer

    np.random.seed(0)
    check_optimizer(ng.optimizers.registry[name], budget=300)


def bounded(method):
    return ng.p.Array(init=[0.5, 1.5]).set_mutation(sigma=0.1).set_bounds(-1, 2, method=method)


# Each with its least and greatest value.
PARAMETERS = {
    **{method: (bounded(method), -1, 2) for method in ("bouncing", "clipping", "arctan", "tanh", "constraint")},
    "matrix": (ng.p.Array(shape=(2, 3), lower=-1.0, upper=np.full(3, 2.0)), -1, 2),
    "log": (ng.p.Log(lower=1e-3, upper=10), 1e-3, 10),
    "legacy log": (ng.p.Scalar(init=1.0).set_mutation(exponent=2.0).set_bounds(1e-3, 1e3), 1e-3, 1e3),
    "integer": (ng.p.Scalar(lower=-3, upper=9).set_integer_casting(), -3, 9),
    "integer log": (ng.p.Log(lower=1, upper=1000).set_integer_casting(), 1, 1000),
    "arithmetic": (2 * ng.p.Scalar(lower=0, upper=1) + 1, 1, 3),
    "choice": (ng.p.Choice([3, 5, 8], repetitions=2), 3, 8),
    "choice of one": (ng.p.Choice([3]), 3, 3),
    "transition": (ng.p.TransitionChoice([3, 5, 8]), 3, 8),
    "unordered": (ng.p.TransitionChoice([3, 5, 8], ordered=False), 3, 8),
    "nested": (ng.p.Tuple(ng.p.Choice([ng.p.Scalar(lower=0, upper=1), ng.p.Log(lower=2, upper=9)])), 0, 9),
}


@pytest.mark.parametrize("name", PARAMETERS)
def test_the_box_spans_exactly_the_legal_values(name):
    parameter, least, greatest = PARAMETERS[name]
    variables = Variables(parameter)
    assert np.ravel(variables.candidate(variables.box.lower).value) == pytest.approx(least)
    assert np.ravel(variables.candidate(variables.box.upper).value) == pytest.approx(greatest)


@pytest.mark.parametrize("name", PARAMETERS)
@given(seed=st.integers(0, 1000))
def test_points_survive_the_round_trip_through_a_copied_candidate(name, seed):
    variables = Variables(PARAMETERS[name][0])
    x = variables.box.sample(np.random.default_rng(seed), 1)[0]
    assert variables.point(variables.candidate(x).copy()) == pytest.approx(variables.snap(x))


def test_open_variables_start_around_their_initial_value():
    half = ng.p.Scalar(init=1.0, lower=0.0)
    box = Variables(ng.p.Tuple(ng.p.Scalar(init=100.0).set_mutation(sigma=10), half)).box
    assert [*box.low, *box.high] == pytest.approx([70, 0, 130, 4])


def test_a_small_discrete_space_is_exhausted_before_any_repeat():
    seen = []
    optimizer = optimizer_for(JSO(), ng.p.Choice(range(3), repetitions=2), budget=20)
    assert optimizer.minimize(lambda x: seen.append(x) or float(sum(x))).value == (0, 0)
    assert len(set(seen[:8])) == 8 and len(seen) == 20


def test_elite_archive_and_phases():
    optimizer = optimizer_for(eager(RJADETALS), budget=200)
    optimizer.minimize(bowl)
    assert len(optimizer.elite_archive) > 1 and all(c.loss == bowl(c.value) for c in optimizer.elite_archive)
    assert optimizer.phases["dfp"].improvement > 0 and optimizer_for(JSO()).elite_archive is None


def test_dump_with_futures_running_evaluates_them_again(tmp_path):
    optimizer, rest = optimizer_for(JSO(), budget=60, workers=4), Recorded()
    optimizer.register_callback("tell", lambda o, *_: o.dump(tmp_path / "run.pkl") if o.num_tell == 25 else None)
    with ThreadPoolExecutor(2) as pool:
        optimizer.minimize(bowl, executor=pool)
        loaded = ng.optimizers.registry["JSO"].load(tmp_path / "run.pkl")
        loaded.minimize(rest.call, executor=pool)
    assert (len(rest.X), loaded.num_ask, loaded.num_tell) == (1 + 35, 60, 60)  # one call checks the objective


def test_inside_one_of_nevergrads_chains():
    chain = ng.optimizers.Chaining([ng.optimizers.RandomSearch, as_nevergrad(AutoHybrid())], [20])(3, budget=150)
    chain.parametrization.random_state = np.random.RandomState(0)
    step(chain, bowl, 150)
    assert bowl(chain.recommend().value) < 1e-8


@pytest.mark.parametrize("option", [{"x0": [1.0]}, {"use_gradient": True}, {"seed": 0}, {"callback": print}])
def test_pymoo_options_are_refused(option):
    with pytest.raises(ValueError, match=f"{next(iter(option))} works only in pymoo"):
        as_nevergrad(AutoHybrid(**option))


def with_value(parameter, value):
    parameter.value = value
    return parameter


@pytest.mark.parametrize(
    "parameter",
    [
        ng.p.Array(shape=(2,)),
        ng.p.Array(shape=(2,), lower=0.1, upper=0.7),
        ng.p.Array(shape=(2,)).set_bounds(-1, 9),
        ng.p.Scalar(lower=0),
        ng.p.Log(lower=3e-3, upper=7),
        *(
            PARAMETERS[name][0]
            for name in PARAMETERS
            if "log" not in name and name not in ("bouncing", "clipping", "arctan", "tanh", "constraint")
        ),
        *(ng.p.TransitionChoice(range(n)) for n in (2, 4, 6)),
    ],
    ids=lambda parameter: parameter.name[:30],
)
def test_a_default_value_is_no_guess(parameter):
    assert Variables(parameter).guess is None


@pytest.mark.parametrize(
    "parameter",
    [
        ng.p.Array(init=[0.0, 0.1]),
        bounded("arctan"),
        bounded("tanh"),
        ng.p.Log(init=1, lower=1e-3, upper=10),
        ng.p.Log(init=0.037),
        ng.p.Scalar(init=7, lower=0, upper=9).set_integer_casting(),
        with_value(ng.p.Choice([3, 5, 8]), 8),
        with_value(ng.p.TransitionChoice([3, 5, 8]), 3),
        ng.p.Tuple(ng.p.Scalar(lower=0, upper=1), ng.p.Scalar(init=0.3), ng.p.Choice(range(9))),
    ],
    ids=lambda parameter: parameter.name[:30],
)
def test_a_chosen_value_is_asked_for_first_and_exactly(parameter):
    optimizer = optimizer_for(JSO(), parameter, 10)
    assert np.array_equal(optimizer.ask().value, optimizer.parametrization.value)


def test_a_guess_sets_the_scale_unless_a_sigma_does():
    guessed, told = ng.p.Array(init=[1e-6, 0, -1e5]), ng.p.Array(init=[1e-6]).set_mutation(sigma=2)
    box = Variables(ng.p.Tuple(guessed, told, ng.p.Log(init=1024.0))).box
    assert box.scale == pytest.approx([6e-6, 6, 6e5, 12, 6])
