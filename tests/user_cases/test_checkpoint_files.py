"""`Checkpoint` loses neither a file nor a run: not to another file's name, an interruption, or a full disk."""

import errno
import os
import pickle
import shutil
import signal
import stat
import threading
from multiprocessing.pool import ThreadPool

import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.nelder import NelderMead
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Choice, Real
from pymoo.optimize import minimize
from pymoo.parallelization.starmap import StarmapParallelization

from hybrid_plugins import JSO, AutoHybrid, Checkpoint

from ..support import Recorded, bowl, optimizer_for, ripples
from .test_stale_checkpoints import recipe

both_kinds = pytest.mark.parametrize("kind", [JSO, DE])


@both_kinds
def test_a_file_that_is_no_checkpoint_is_left_alone(kind, tmp_path):
    (path := tmp_path / "results.csv").write_text("x,f\n1,2\n")
    problem = Recorded()
    with pytest.raises(ValueError, match=r"results\.csv .* left alone"):
        minimize(problem, kind(), ("n_eval", 20), callback=Checkpoint(path))
    assert path.read_text() == "x,f\n1,2\n" and not problem.X


@both_kinds
def test_the_file_of_another_run_is_left_alone(kind, tmp_path):
    checkpoint = Checkpoint(path := tmp_path / "run.pkl")
    first = minimize(Recorded(), kind(pop_size=10), ("n_eval", 20), seed=1, callback=checkpoint)
    content, problem = path.read_bytes(), Recorded()
    with pytest.raises(ValueError, match="neither loaded nor written by this run"):
        minimize(problem, kind(pop_size=10), ("n_eval", 20), seed=1, callback=checkpoint)
    # pymoo's own algorithms first call a callback after a generation.
    assert path.read_bytes() == content and len(problem.X) == (10 if kind is DE else 0)
    for algorithm, budget in ((first.algorithm, 30), (pickle.loads(content), 40)):  # these are the same run
        algorithm.termination = type(algorithm.termination)(budget)
        minimize(problem, algorithm)
        assert checkpoint.load().evaluator.n_eval == budget


def test_an_empty_file_counts_as_none(tmp_path):
    (path := tmp_path / "run.pkl").touch()
    assert recipe(path, Recorded(), JSO()).F == Checkpoint(path).load().opt[0].F


def test_the_file_stays_where_it_was_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (work := tmp_path / "work").mkdir()
    recipe("run.pkl", Recorded(lambda x: os.chdir(work) or bowl(x)), JSO())
    assert list(tmp_path.rglob("*.pkl")) == [tmp_path / "run.pkl"]


def test_a_copied_file_goes_on_by_itself(tmp_path):
    checkpoint = Checkpoint(path := tmp_path / "run.pkl")
    minimize(Recorded(), JSO(), ("n_eval", 30), callback=lambda algorithm: checkpoint(algorithm))
    copy = Checkpoint(shutil.copy(path, tmp_path / "copy.pkl"))
    minimize(Recorded(), copy.load(), ("n_eval", 50))
    assert (checkpoint.load().evaluator.n_eval, copy.load().evaluator.n_eval) == (30, 50)


@pytest.mark.skipif(os.name != "posix", reason="modes")
def test_only_the_owner_can_read_it(tmp_path):
    for budget in (20, 40):
        recipe(path := tmp_path / "run.pkl", Recorded(), JSO(), ("n_eval", budget))
        assert stat.S_IMODE(path.stat().st_mode) == 0o600
        path.chmod(0o644)


@pytest.mark.skipif(os.name != "posix", reason="links")
def test_a_link_stays(host, tmp_path):
    target, link = tmp_path / "target.pkl", tmp_path / "link.pkl"
    link.symlink_to(target)  # which does not exist yet
    if host == "pymoo":
        minimize(Recorded(), JSO(), ("n_eval", 20), callback=Checkpoint(link, seconds=0))
    else:
        optimizer_for(JSO()).dump(link)
    assert link.is_symlink() and target.stat().st_size and sorted(tmp_path.iterdir()) == [link, target]


def test_a_save_removes_what_a_killed_one_left(tmp_path):
    (tmp_path / ".run.pkl.0123abcd.tmp").write_bytes(b"half")
    recipe(path := tmp_path / "run.pkl", Recorded(), JSO())
    assert list(tmp_path.iterdir()) == [path]


class Failing(Recorded):
    """Meets Ctrl-C or an error in the call after `calls`."""

    def __init__(self, calls, error):
        super().__init__(ripples)
        self.calls, self.error = calls, error

    def call(self, x):
        if len(self.X) < self.calls:
            return super().call(x)
        if self.error is KeyboardInterrupt:
            signal.raise_signal(signal.SIGINT)
        raise self.error


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
@pytest.mark.parametrize(
    ("algorithm", "calls"),
    [(AutoHybrid(), 900), (JSO(), 905), (DE(pop_size=10), 905), (NelderMead(), 25)],
    ids=lambda value: type(value).__name__,
)
def test_a_run_that_is_cut_short_keeps_all_but_its_last_batch(algorithm, calls, error, tmp_path):
    budget = ("n_eval", total := calls // 10 * 10 + 50)
    with pytest.raises(error):
        recipe(path := tmp_path / "run.pkl", problem := Failing(calls, error), algorithm, budget)
    assert Checkpoint(path).load().evaluator.n_eval == sum(problem.batches)
    resumed = recipe(path, rest := Recorded(ripples), algorithm, budget)
    assert sum(problem.batches) + len(rest.X) - 1 == resumed.algorithm.evaluator.n_eval >= total
    if isinstance(algorithm, JSO | AutoHybrid):
        assert resumed.X.tolist() == minimize(Recorded(ripples), algorithm, budget, seed=1).X.tolist()


def test_an_update_that_is_half_done_is_not_saved(tmp_path):
    class Broken(DE):
        def _advance(self, infills=None, **kwargs):
            self.pop = None
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        recipe(path := tmp_path / "run.pkl", Recorded(), Broken(pop_size=10))
    assert len(Checkpoint(path).load().pop) == 10


@both_kinds
def test_a_full_disk_costs_neither_the_result_nor_the_last_file(kind, tmp_path, monkeypatch):
    def fsync(descriptor):
        if path.exists():
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.warns(RuntimeWarning, match=r"could not be saved to .*run\.pkl.*No space left"):
        result = recipe(path := tmp_path / "run.pkl", problem := Recorded(), kind(pop_size=10))
    assert result.F[0] == min(problem.values) and len(problem.X) == 60
    assert Checkpoint(path).load().evaluator.n_eval == 10 and list(tmp_path.iterdir()) == [path]


def test_pymoos_own_algorithm_is_saved_with_a_progress_bar(tmp_path):
    for budget in (30, 60):
        recipe(path := tmp_path / "run.pkl", Recorded(), DE(pop_size=10), ("n_eval", budget), progress=True)
        assert Checkpoint(path).load().evaluator.n_eval == budget


class Pooled(ElementwiseProblem):
    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = bowl(x)


@both_kinds
@pytest.mark.parametrize("assigns", [False, True])
def test_one_recipe_for_a_pool_serves_every_run(kind, assigns, tmp_path):
    for budget in (30, 60):
        with ThreadPool(2) as pool:
            problem = Pooled(n_var=3, xl=-5, xu=5, elementwise_runner=StarmapParallelization(pool.starmap))
            algorithm = (checkpoint := Checkpoint(tmp_path / "run.pkl")).load(kind(pop_size=10))
            if assigns:
                algorithm.problem = problem
            options = {"callback": checkpoint, "copy_algorithm": not assigns}
            result = minimize(problem, algorithm, ("n_eval", budget), seed=1, **options)
        assert result.problem is problem and checkpoint.load().evaluator.n_eval == budget


class Solver:
    pass


class Choosing(ElementwiseProblem):
    """Knows its options by their identity."""

    def __init__(self):
        self.costs = {Solver(): cost for cost in (3, 1, 2)}
        super().__init__(vars={"solver": Choice(options=list(self.costs)), "x": Real(bounds=(0, 1))})

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = self.costs[x["solver"]] + x["x"]


@pytest.mark.hosts_only
def test_a_resumed_run_chooses_among_the_scripts_own_objects(Algorithm, tmp_path):
    for budget in (40, 80):
        problem = Choosing()
        guess = {"solver": list(problem.costs)[1], "x": 0.0}
        result = recipe(tmp_path / "run.pkl", problem, Algorithm(x0=guess), ("n_eval", budget))
        assert guess == result.X and result.algorithm.evaluator.n_eval == budget


def test_the_recipe_for_ask_and_tell_serves_a_second_run(tmp_path):
    def script(budget):
        checkpoint, problem = Checkpoint(tmp_path / "run.pkl"), Recorded()
        algorithm = checkpoint.load(JSO().setup(problem, termination=("n_eval", budget), seed=1, callback=checkpoint))
        while algorithm.has_next():
            algorithm.tell(infills=algorithm.evaluator.eval(problem, algorithm.ask()))
        return len(problem.X)

    assert [script(60), script(100)] == [60, 1 + 40]


def test_a_problem_that_cannot_be_pickled_is_named_as_the_cause(tmp_path):
    (problem := Recorded()).lock = threading.Lock()
    with pytest.raises(TypeError, match=r"cannot be saved to .*run.pkl: cannot pickle.*holds the problem"):
        minimize(problem, JSO(), ("n_eval", 200), callback=Checkpoint(tmp_path / "run.pkl"))
