"""A result answers the ask that it came from, however its point has travelled."""

import pickle

import nevergrad as ng
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from scipy.optimize import rosen

from hybrid_plugins import JSO, AutoHybrid

from ..support import Recorded, bowl, eager, optimizer_for, ripples

WRITTEN = {
    "exactly": lambda x: np.array(x.tolist()),
    "12 decimals": lambda x: np.round(x, 12),
    "6 digits": lambda x: np.array([float(f"{value:.6g}") for value in x]),
    "single precision": lambda x: x.astype(np.float32).astype(float),
    "cut to 3 decimals": lambda x: np.trunc(x * 1000) / 1000,
}


def in_nevergrad(algorithm, write, budget, workers=1, seed=1):
    optimizer, tried = optimizer_for(algorithm, ng.p.Array(shape=(4,), lower=-5, upper=5), budget, workers, seed), []
    while optimizer.num_tell < budget:
        for candidate in [optimizer.ask() for _ in range(workers)][::-1]:
            if write is not None:
                candidate = optimizer.parametrization.spawn_child(new_value=write(candidate.value))
            tried.append(candidate.value)
            optimizer.tell(candidate, rosen(candidate.value))
    return optimizer, np.array(tried)


def in_pymoo(algorithm, write, budget, f=rosen):
    problem = Recorded(f, 4)
    algorithm.setup(problem, termination=("n_eval", budget), seed=1)
    while algorithm.has_next():
        asked = algorithm.ask()
        told = asked if write is None else Population.new(X=np.array([write(x) for x in asked.get("X")]))
        algorithm.tell(infills=Evaluator().eval(problem, told[::-1]))
    return algorithm.result(), problem


@pytest.mark.hosts_only
@pytest.mark.parametrize("workers", [1, 4])
def test_rebuilt_candidates_change_nothing(Algorithm, workers):
    plain, rebuilt = (in_nevergrad(eager(Algorithm), write, 120, workers) for write in (None, WRITTEN["exactly"]))
    assert np.array_equal(plain[1], rebuilt[1]) and plain[0].phases == rebuilt[0].phases
    assert rebuilt[0].num_tell_not_asked == 0


def test_rebuilt_individuals_change_nothing(Algorithm):
    plain, rebuilt = (in_pymoo(eager(Algorithm), write, 200) for write in (None, WRITTEN["exactly"]))
    assert np.array_equal(plain[1].X, rebuilt[1].X)


@pytest.mark.parametrize("way", list(WRITTEN)[1:])
def test_rounded_points_answer_their_asks_and_the_result_is_as_the_user_has_it(way):
    optimizer, _ = in_nevergrad(AutoHybrid(), WRITTEN[way], 100, workers=2)
    best = optimizer.recommend()
    assert "external" not in optimizer.phases and best.loss == rosen(best.value)
    result, problem = in_pymoo(AutoHybrid(), WRITTEN[way], 350, bowl)
    assert result.F[0] == bowl(result.X) == min(problem.values) < (1e-12 if way == "12 decimals" else 1e-3)


def test_a_rebuilt_candidate_with_logarithms_integers_and_branches():
    branch = ng.p.Choice([ng.p.Dict(a=ng.p.Scalar(lower=0, upper=1)), ng.p.Dict(b=ng.p.Scalar())])
    layers = ng.p.Log(lower=1, upper=1000).set_integer_casting()
    settings = ng.p.Dict(rate=ng.p.Log(lower=1e-5, upper=1), layers=layers, branch=branch)
    optimizer = optimizer_for(JSO(), settings, 60, workers=6)
    for _ in range(10):
        for value in [optimizer.ask().value for _ in range(6)][::-1]:
            written = value | {"rate": float(f"{value['rate']:.3g}")}
            optimizer.tell(optimizer.parametrization.spawn_child(new_value=written), written["rate"])
    assert "external" not in optimizer.phases


@pytest.mark.parametrize("own", [lambda x: x + 1e-4 * np.pi, lambda x: np.round(x) + 1])
def test_a_point_of_the_users_own_answers_no_ask(own):
    optimizer = optimizer_for(JSO(), budget=100)
    asked = optimizer.ask()
    optimizer.tell(optimizer.parametrization.spawn_child(new_value=own(asked.value).clip(-5, 5)), 1.0)
    assert list(optimizer.phases) == ["external"]
    optimizer.tell(asked, 2.0)
    assert optimizer.phases["initial"].evaluations == 1


# What happens to each point on its way back, and between the asks.
FATES = st.lists(st.sampled_from(["told", "told", "late", "lost", "repeated", *WRITTEN]), min_size=1, max_size=12)
FEW = settings(max_examples=6)


def exact(Algorithm):
    """A rounded repeat would look like noise."""
    return eager(Algorithm, **({"noisy": False} if Algorithm is AutoHybrid else {}))


@pytest.mark.hosts_only
@FEW
@given(fates=FATES, seed=st.integers(0, 99), workers=st.sampled_from([1, 3, 8]))
def test_irregular_use_of_nevergrad(Algorithm, fates, seed, workers):
    rng, optimizer = np.random.default_rng(seed), optimizer_for(exact(Algorithm), None, 80, workers, seed)
    late, told, answered = [], [], 0

    def tell(candidate):
        told.append((ripples(candidate.value), candidate.value.tolist()))
        optimizer.tell(candidate, told[-1][0])

    while optimizer.num_ask < 80:
        asked = [optimizer.ask() for _ in range(min(workers, 80 - optimizer.num_ask))]
        assert all((np.abs(candidate.value) <= 5).all() for candidate in asked)
        if rng.random() < 0.1:
            optimizer = pickle.loads(pickle.dumps(optimizer))
        for row in rng.permutation(len(asked)):
            candidate, fate = asked[row], rng.choice(fates)
            answered += fate != "lost"
            if fate in WRITTEN:
                tell(optimizer.parametrization.spawn_child(new_value=WRITTEN[fate](candidate.value)))
            for _ in range({"told": 1, "repeated": 2}.get(fate, 0)):
                tell(candidate)
            late += [candidate] * int(fate == "late")
        while late and (rng.random() < 0.2 or optimizer.num_ask == 80):
            tell(late.pop(0))
    counts = {name: phase.evaluations for name, phase in optimizer.phases.items()}
    assert (optimizer.num_ask, optimizer.num_tell, sum(counts.values())) == (80, len(told), len(told))
    # A coarsely rounded point can take the ask of another that rounds alike, which then counts as the user's own.
    is_ambiguous = len(set(fates)) > 1 and set(list(WRITTEN)[2:]) & set(fates)
    assert len(told) - counts.get("external", 0) in range(answered // 2 if is_ambiguous else answered, 81)
    if told:
        best = optimizer.recommend()
        assert best.loss == min(told)[0] and (best.loss, best.value.tolist()) in told


@pytest.mark.hosts_only
@FEW
@given(fates=FATES, seed=st.integers(0, 99))
def test_irregular_use_of_pymoo(Algorithm, fates, seed):
    rng, problem, told = np.random.default_rng(seed), Recorded(bowl), []
    algorithm, late = exact(Algorithm).setup(problem, termination=("n_eval", 200), seed=seed), []

    def tell(individuals):
        evaluated = Evaluator().eval(problem, Population(individuals))
        told.extend((individual.f, individual.X.tolist()) for individual in evaluated)
        algorithm.tell(infills=evaluated)

    while algorithm.has_next():
        asked, back = algorithm.ask(), []
        assert len(asked) <= 200 - len(told) and (np.abs(asked.get("X")) <= 5).all()
        if rng.random() < 0.1:
            algorithm = pickle.loads(pickle.dumps(algorithm))
        for individual in rng.permutation(asked):
            fate = rng.choice(fates)
            back += list(Population.new(X=[WRITTEN[fate](individual.X)])) if fate in WRITTEN else []
            back += [individual] * {"told": 1, "repeated": 2}.get(fate, 0)
            late += [individual] * int(fate == "late")
        tell(back + [late.pop(0) for _ in range(len(late) // 3)] or [asked[0]])
        if late and rng.random() < 0.3:  # between two asks
            tell([late.pop(0)])
    result = algorithm.result()
    assert algorithm.evaluator.n_eval == len(told) == sum(phase.evaluations for phase in result.phases.values()) >= 200
    assert result.F[0] == min(told)[0] and (result.F[0], result.X.tolist()) in told
