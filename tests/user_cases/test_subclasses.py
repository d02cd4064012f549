"""pymoo's users extend an algorithm by overriding its hooks."""

import pickle
from collections import Counter

import numpy as np
import pytest
from pymoo.core.population import Population
from pymoo.optimize import minimize

from hybrid_plugins import JSO, as_nevergrad

from ..support import Recorded, bowl, eager, ripples


class Logging:
    def __init__(self, **options):
        super().__init__(**options)
        self.calls, self.seen = Counter(), []

    def _initialize_infill(self):
        self.calls["_initialize_infill"] += 1
        return super()._initialize_infill()

    def _initialize_advance(self, infills=None, **kwargs):
        super()._initialize_advance(infills=infills, **kwargs)
        self.calls["_initialize_advance"] += 1
        self.seen += infills.get("f").tolist()

    def _infill(self):
        self.calls["_infill"] += 1
        return super()._infill()

    def _advance(self, infills=None, **kwargs):
        super()._advance(infills=infills, **kwargs)
        self.calls["_advance"] += 1
        self.seen += infills.get("f").tolist()
        assert self.opt[0].f == min(self.seen) and len(self.pop)


class LoggingJSO(Logging, JSO):
    pass


def test_the_hooks_are_called_and_the_run_is_otherwise_the_same(Algorithm):
    plain, hooked = Recorded(ripples), Recorded(ripples)
    first = minimize(plain, eager(Algorithm), ("n_eval", 300), seed=1)
    second = minimize(hooked, eager(type("Own", (Logging, Algorithm), {})), ("n_eval", 300), seed=1)
    assert np.array_equal(plain.X, hooked.X) and first.algorithm.n_gen == second.algorithm.n_gen
    later = len(hooked.batches) - 1
    assert second.algorithm.calls == {
        "_initialize_infill": 1,
        "_initialize_advance": 1,
        "_infill": later,
        "_advance": later,
    }
    assert second.algorithm.seen == hooked.values


def test_a_subclass_resumes():
    algorithm = LoggingJSO().setup(Recorded(), termination=("n_eval", 200), seed=1)
    algorithm.next()
    algorithm.ask()
    loaded = pickle.loads(pickle.dumps(algorithm))
    assert loaded.run().F == algorithm.run().F and loaded.calls == algorithm.calls


@pytest.mark.parametrize("hook", ["_initialize_infill", "_infill"])
@pytest.mark.parametrize("change", ["add", "move", "replace"])
@pytest.mark.hosts_only
def test_a_hook_can_choose_points(Algorithm, hook, change):
    def with_optimum(self):
        if change == "replace":
            return Population.new(X=np.ones((10, 5)))
        asked = getattr(Algorithm, hook)(self)
        if change == "add":
            return Population.merge(asked, Population.new(X=np.ones((1, 5))))
        asked[0].X = np.ones(5)
        return asked

    result = minimize(Recorded(), type("Own", (Algorithm,), {hook: with_optimum})(), ("n_eval", 60), seed=1)
    assert result.F[0] == 0 and (result.X == 1).all()


def test_a_point_that_a_hook_has_moved_is_where_the_search_goes_on():
    class Mirrored(JSO):
        def _initialize_infill(self):
            asked = super()._initialize_infill()
            return asked.set("X", 4 + asked.get("X") / 100)

    problem = Recorded()
    minimize(problem, Mirrored(pop_size=10), ("n_eval", 20), seed=1)
    assert np.abs(np.array(problem.X) - 4).max() < 0.5


def test_a_hook_can_choose_the_survivors_itself():
    class Greedy(JSO):
        def _advance(self, infills=None, **kwargs):
            merged = Population.merge(self.pop, infills)
            self.pop = merged[merged.get("f").argsort()[: len(self.pop)]]

    def check(algorithm):
        values = np.sort(algorithm.pop.get("f"))
        assert values.tolist() == sorted(algorithm.problem.values)[: len(values)]

    result = minimize(Recorded(), Greedy(), ("n_eval", 200), seed=1, callback=check)
    assert result.algorithm.evaluator.n_eval == 200 and result.F[0] == bowl(result.X)


def test_nevergrad_says_that_it_calls_no_hooks():
    with pytest.warns(UserWarning, match="overrides _initialize_infill.*only pymoo"):
        as_nevergrad(LoggingJSO())
