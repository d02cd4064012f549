"""`Checkpoint` never passes off another run, or a broken one, as the one that was asked for."""

import os
import stat

import numpy as np
import pytest
from cloudpickle.cloudpickle import _DYNAMIC_CLASS_TRACKER_BY_ID
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.nelder import NelderMead
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.functional import FunctionalProblem

from hybrid_plugins import JSO, Checkpoint

from ..support import Noisy, Recorded, bowl, optimizer_for


def recipe(path, problem, algorithm, termination=("n_eval", 60), **options):
    checkpoint = Checkpoint(path, seconds=0)
    return minimize(problem, checkpoint.load(algorithm), termination, seed=1, callback=checkpoint, **options)


def shifted(shift):
    return FunctionalProblem(3, lambda x: bowl(x - shift), xl=-5, xu=5)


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
    assert again.F == first.F and same.values == []


@pytest.mark.parametrize("kind", [JSO, GA])
def test_other_data_in_the_objective_is_refused(kind, tmp_path):
    first = recipe(path := tmp_path / "run.pkl", shifted(0.5), kind())
    assert recipe(path, shifted(0.5), kind()).F == first.F
    with pytest.raises(ValueError, match="the result of its best point"):
        recipe(path, shifted(1.5), kind())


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
    resumed = recipe(tmp_path / "run.pkl", Recorded(), own)
    assert resumed.problem.values == whole.problem.values and resumed.algorithm.n_gen == whole.algorithm.n_gen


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
        assert recipe(tmp_path / "run.pkl", wrapped(), kind(pop_size=10)).F == whole.F


@pytest.mark.skipif(os.name != "posix", reason="links and modes")
def test_a_link_and_a_mode_stay(host, tmp_path):
    target, link = tmp_path / "target.pkl", tmp_path / "link.pkl"
    link.symlink_to(target)  # which does not exist yet
    for mode in (None, 0o600, 0o664):
        if mode is not None:
            target.write_bytes(b"")
            target.chmod(mode)
        if host == "pymoo":
            minimize(Recorded(), JSO(), ("n_eval", 20), callback=Checkpoint(link))
        else:
            optimizer_for(JSO()).dump(link)
        assert link.is_symlink() and target.stat().st_size and mode in (None, stat.S_IMODE(target.stat().st_mode))
    assert sorted(tmp_path.iterdir()) == [link, target]
