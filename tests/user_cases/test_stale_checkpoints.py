"""`Checkpoint` never passes off another run, or a broken one, as the one that was asked for."""

import importlib
import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from cloudpickle.cloudpickle import _DYNAMIC_CLASS_TRACKER_BY_ID
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.nelder import NelderMead
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.functional import FunctionalProblem

from hybrid_plugins import JSO, AutoHybrid, Checkpoint

from ..support import Noisy, Recorded, bowl


def recipe(path, problem, algorithm, termination=("n_eval", 60), seed=1, **options):
    checkpoint = Checkpoint(path)
    return minimize(problem, checkpoint.load(algorithm), termination, seed=seed, callback=checkpoint, **options)


CHANGES = {
    "n_var was 3 and is now 5": lambda: Recorded(n_var=5),
    "xu was": lambda: Recorded(n_var=3, xu=6.0),
    "n_ieq_constr was 0 and is now 1": lambda: Recorded(n_var=3, outputs={"G": np.sum}),
    "vtype was None": lambda: Recorded(n_var=3, vtype=int),
    "the result of its best point was": lambda: Recorded(lambda x: bowl(x - 1), 3),
}


@pytest.mark.hosts_only
@pytest.mark.parametrize("copies", [True, False])
def test_another_problem_is_refused_and_the_file_stays(Algorithm, copies, tmp_path):
    first = recipe(path := tmp_path / "run.pkl", Recorded(n_var=3), Algorithm())
    content = path.read_bytes()
    for words, problem in CHANGES.items():
        with pytest.raises(ValueError, match=f"run.pkl is the checkpoint of another run: .*{words}"):
            recipe(path, problem(), Algorithm(), copy_algorithm=copies)
    assert path.read_bytes() == content
    again = recipe(path, same := Recorded(n_var=3), Algorithm(), copy_algorithm=copies)
    assert again.F == first.F and same.values == [first.F[0]]


@dataclass
class Model:
    shift: float

    def loss(self, x):
        return bowl(x - self.shift)


class WithData(ElementwiseProblem):
    """pymoo keeps unknown keywords in `self.data`."""

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = bowl(x - self.data["shift"])


def shifted_by(shift, read):
    return FunctionalProblem(3, lambda x: bowl(x - read(shift)), xl=-5, xu=5)


HOLDERS = {
    "a closure": lambda shift: shifted_by(shift, float),
    "self.data": lambda shift: WithData(n_var=3, xl=-5, xu=5, shift=shift),
    "a DataFrame": lambda shift: shifted_by(pd.DataFrame({"shift": [shift]}), lambda table: table["shift"][0]),
    "a dataclass": lambda shift: shifted_by(Model(shift), lambda model: model.shift),
    "a bound method": lambda shift: FunctionalProblem(3, Model(shift).loss, xl=-5, xu=5),
}


@pytest.mark.parametrize("holder", HOLDERS)
@pytest.mark.parametrize(("kind", "copies"), [(JSO, True), (GA, True), (GA, False)])
def test_other_data_in_the_objective_is_refused(kind, copies, holder, tmp_path):
    def run(shift):
        return recipe(tmp_path / "run.pkl", HOLDERS[holder](shift), kind(pop_size=10), copy_algorithm=copies).F

    assert run(0.5) == run(0.5)
    with pytest.raises(ValueError, match=r"run\.pkl .* the result of its best point"):
        run(1.5)


@pytest.mark.parametrize("kind", [JSO, GA])
def test_an_imported_objective_that_was_edited_is_refused(kind, tmp_path, monkeypatch):
    def edit(shift):
        (tmp_path / "model.py").write_text(f"def loss(x):\n    return ((x - {shift}) ** 2).sum()\n")
        monkeypatch.delitem(sys.modules, "model", raising=False)
        importlib.invalidate_caches()
        return FunctionalProblem(3, importlib.import_module("model").loss, xl=-5, xu=5)

    monkeypatch.syspath_prepend(tmp_path)
    recipe(path := tmp_path / "run.pkl", edit(1), kind(pop_size=10))
    with pytest.raises(ValueError, match="the result of its best point"):
        recipe(path, edit(2.5), kind(pop_size=10))
    with pytest.raises(ValueError, match="the result of its best point"):
        Checkpoint(path).load().run()


def test_rounding_near_zero_is_no_change(tmp_path):
    """A value at the optimum, and a constraint that is active there, are all rounding."""

    def problem(error):
        return Recorded(lambda x: bowl(x) + error, 2, outputs={"G": lambda x: x[0] - 1 - error})

    first = recipe(path := tmp_path / "run.pkl", problem(0), JSO(10, x0=[1, 1]), ("n_eval", 600))
    assert recipe(path, problem(1e-15), JSO(10, x0=[1, 1]), ("n_eval", 600)).F == first.F == 0


@pytest.mark.parametrize("seed", range(10))
def test_an_unchanged_game_with_a_timer_resumes(seed, tmp_path):
    def run(start):
        rng = np.random.default_rng([seed, start])
        problem = Recorded(lambda x: float(rng.random() < 0.7 + 0.01 * bowl(x)), 2)
        problem.started = 1e9 + start
        return recipe(tmp_path / "run.pkl", problem, AutoHybrid(noisy=True), ("n_eval", 100), seed)

    assert run(0).F == run(1).F


@pytest.mark.parametrize("kind", [JSO, DE])
def test_another_seed_start_or_option_is_refused_by_name(kind, tmp_path):
    def run(seed=1, start=0.0, pop_size=10, **options):
        algorithm = kind(pop_size=pop_size, sampling=np.random.default_rng(0).random((10, 5)) + start)
        return recipe(tmp_path / "run.pkl", Recorded(), algorithm, seed=seed, **{"label": "a"} | options).F

    first = run()
    changes = {"seed was 1 and is now 2": {"seed": 2}, "sampling was": {"start": 1.0}}
    changes |= {"pop_size was 10 and is now 12": {"pop_size": 12}, "label was 'a' and is now 'b'": {"label": "b"}}
    for words, change in changes.items():
        with pytest.raises(ValueError, match=words):
            run(**change)
    assert run(seed=None, save_history=True) == first


def test_another_guess_is_refused_wherever_it_is_given(tmp_path):
    recipe(path := tmp_path / "a.pkl", Recorded(n_var=2), JSO(x0=[1, 2]))
    recipe(path, Recorded(n_var=2), JSO(x0=np.array([1.0, 2.0])))
    with pytest.raises(ValueError, match=r"x0 was \[1, 2\] and is now \[1, 3\]"):
        recipe(path, Recorded(n_var=2), JSO(x0=[1, 3]))
    for _ in range(2):
        recipe(path := tmp_path / "b.pkl", Recorded(n_var=2), JSO(), x0=[1, 2])
    with pytest.raises(ValueError, match="x0 was"):
        recipe(path, Recorded(n_var=2), JSO(), x0=[1, 3])


@pytest.mark.parametrize("kind", [JSO, DE])
@pytest.mark.parametrize(("limit", "short", "long"), [("n_eval", 60, 120), ("n_gen", 6, 7)])
def test_a_larger_budget_goes_on_and_one_that_is_overspent_is_refused(kind, limit, short, long, tmp_path):
    def run(budget):
        algorithm = recipe(tmp_path / "run.pkl", problem := Recorded(), kind(pop_size=10), (limit, budget)).algorithm
        return {"n_eval": algorithm.evaluator.n_eval, "n_gen": algorithm.n_gen - 1}[limit], len(problem.X)

    (spent, first), (total, more) = run(short), run(long)
    assert (spent, total) == (short, long) and run(long) == (long, 1)
    assert first + more == Checkpoint(tmp_path / "run.pkl").load().evaluator.n_eval + 1
    with pytest.raises(ValueError, match=f"the budget is now {limit}={short}, and {long} are spent"):
        run(short)


def test_a_termination_that_the_user_assigns_comes_first(tmp_path):
    recipe(path := tmp_path / "run.pkl", Recorded(), JSO())
    algorithm = Checkpoint(path).load()
    algorithm.termination = ("n_eval", 90)
    assert minimize(Recorded(), algorithm, ("n_eval", 60)).algorithm.evaluator.n_eval == 90


def test_a_loop_of_ask_and_tell_is_checked_and_takes_a_larger_budget(tmp_path):
    def run(problem, budget):
        checkpoint = Checkpoint(tmp_path / "run.pkl")
        algorithm = checkpoint.load(JSO().setup(problem, termination=("n_eval", budget), seed=1))
        while algorithm.has_next():
            asked = algorithm.ask()
            algorithm.tell(infills=asked.set("F", problem.evaluate(asked.get("X"))))
            checkpoint(algorithm)
        return len(problem.X)

    assert (run(Recorded(), 50), run(Recorded(), 80)) == (50, 31)
    with pytest.raises(ValueError, match="the result of its best point"):
        run(Recorded(lambda x: bowl(x) + 1), 80)


SCRIPT = """
class Own(Problem):
    shift = {shift}

    def __init__(self):
        super().__init__(n_var=2, xl=-5, xu=5)

    def helper(self, x):
        return sum([(v - self.shift - GLOBAL) ** 2 for v in x]) + {constant}

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = [self.helper(x) for x in X]

class Subclass(JSO):
    pass

GLOBAL = {number}
recipe(path, Own(), Subclass())
"""


@pytest.mark.parametrize("changed", ["shift", "constant", "number"])
def test_a_script_that_defines_its_own_classes(changed, tmp_path):
    def run(**changes):
        _DYNAMIC_CLASS_TRACKER_BY_ID.clear()  # as in a new process, cloudpickle knows none of the stored classes
        names = {"__name__": "__main__", "Problem": Problem, "JSO": JSO, "recipe": recipe, "path": tmp_path / "run.pkl"}
        exec(SCRIPT.format(**{"shift": 1, "constant": 1, "number": 1} | changes), names)

    run()
    run()
    with pytest.raises(ValueError, match="the result of its best point"):
        run(**{changed: 2})


def test_a_change_that_leaves_the_values_alone_and_noise_are_no_reason_to_refuse(tmp_path):
    first = recipe(path := tmp_path / "run.pkl", Recorded(bowl), JSO())
    assert recipe(path, Recorded(lambda x: bowl(x) + 0.0), JSO()).F == first.F
    assert recipe(path, Recorded(lambda x, noisy=Noisy(bowl): noisy(x)), JSO()).F == first.F  # noqa: B008


def test_a_change_beyond_the_noise_is_refused(tmp_path):
    def run(offset, seed):
        noisy = Noisy(bowl, seed)
        return recipe(tmp_path / "run.pkl", Recorded(lambda x: noisy(x) + offset, 2), AutoHybrid(), ("n_eval", 200)).F

    assert run(0, seed=0) == run(0, seed=1)
    with pytest.raises(ValueError, match="the result of its best point"):
        run(20, seed=2)


def test_the_default_is_compared_too(tmp_path):
    recipe(path := tmp_path / "run.pkl", Recorded(), JSO(pop_size=10))
    with pytest.raises(ValueError, match="pop_size was 10 and is now 12"):
        Checkpoint(path).load(JSO(pop_size=12))
    with pytest.raises(ValueError, match="n_var was 5 and is now 2"):
        Checkpoint(path).load(JSO(pop_size=10).setup(Recorded(n_var=2)))
    with pytest.warns(UserWarning, match="keeps its own pop_size"):
        Checkpoint(path).load(JSO())


class Stop(Checkpoint):
    at = 7

    def update(self, algorithm):
        super().update(algorithm)
        if algorithm.n_gen == Stop.at:
            raise KeyboardInterrupt


@pytest.mark.parametrize(
    "own", [GA(pop_size=10), DE(pop_size=10), PSO(), NelderMead()], ids=lambda own: type(own).__name__
)
def test_pymoos_own_algorithms_keep_their_counts(own, tmp_path, monkeypatch):
    whole = minimize(Recorded(), own, ("n_gen", 12), seed=1)
    with pytest.raises(KeyboardInterrupt):
        minimize(Recorded(), own, ("n_gen", 12), seed=1, callback=Stop(tmp_path / "run.pkl", 0))
    monkeypatch.setattr(Stop, "at", None)
    resumed = recipe(tmp_path / "run.pkl", Recorded(), own, ("n_gen", 12))
    rest = resumed.problem.values[1:]  # the first is the check of the best point
    assert rest == whole.problem.values[-len(rest) :] and resumed.algorithm.evaluator.n_eval == len(whole.problem.X)
    assert resumed.algorithm.n_gen == whole.algorithm.n_gen


def test_a_save_between_two_generations_is_not_counted_twice(tmp_path):
    algorithm, checkpoint = GA(pop_size=10).setup(Recorded(), termination=("n_gen", 20)), Checkpoint(tmp_path / "a", 0)
    for _ in range(3):
        algorithm.next()
        checkpoint(algorithm)
        assert checkpoint.load().n_gen == algorithm.n_gen


def test_what_cannot_resume_is_refused_at_once(tmp_path):
    with pytest.raises(ValueError, match="CMAES cannot resume"):
        recipe(tmp_path / "run.pkl", problem := Recorded(), CMAES(), ("n_eval", 1000))
    assert len(problem.values) < 30 and not (tmp_path / "run.pkl").exists()


@pytest.mark.parametrize("kind", [JSO, GA])
def test_a_wrapped_problem_resumes(kind, tmp_path, monkeypatch):
    def wrapped():
        return ConstraintsAsPenalty(get_problem("g6"), penalty=10.0)

    whole = minimize(wrapped(), kind(pop_size=10), ("n_gen", 12), seed=1)
    with pytest.raises(KeyboardInterrupt):
        minimize(wrapped(), kind(pop_size=10), ("n_gen", 12), seed=1, callback=Stop(tmp_path / "run.pkl", 0))
    monkeypatch.setattr(Stop, "at", None)
    for _ in range(2):  # the second time it is over
        assert recipe(tmp_path / "run.pkl", wrapped(), kind(pop_size=10), ("n_gen", 12)).F == whole.F
