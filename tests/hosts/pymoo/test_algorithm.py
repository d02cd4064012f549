"""Checkpoints, and what we assume of pymoo."""

import pickle
import signal
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import CallbackCollection
from pymoo.core.individual import Individual, default_config
from pymoo.core.population import Population
from pymoo.gradient.automatic import AutomaticDifferentiation
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.termination.default import DefaultSingleObjectiveTermination

from hybrid_plugins import JSO, JSOCMAESLBFGS, AutoHybrid, Checkpoint
from hybrid_plugins.hosts import checkpoints
from hybrid_plugins.hosts.pymoo import constraints

from ...support import Recorded, bowl

SCRIPT = """
import os, signal, sys
from pymoo.optimize import minimize
from pymoo.problems.single import Rastrigin
import hybrid_plugins

class Mortal(Rastrigin):
    def _evaluate(self, X, out, algorithm):
        if algorithm.evaluator.n_eval > int(sys.argv[3]):
            os.kill(os.getpid(), signal.SIGKILL)
        super()._evaluate(X, out)

problem = Mortal(n_var=4)
problem.requires_kwargs = True
checkpoint = hybrid_plugins.Checkpoint(sys.argv[2], seconds=0)
algorithm = checkpoint.load(getattr(hybrid_plugins, sys.argv[1])())
print(algorithm.evaluator.n_eval)
result = minimize(problem, algorithm, ("n_eval", 2000), seed=1, callback=checkpoint)
print(result.X.tolist(), result.phases, result.algorithm.n_gen)
"""


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
@pytest.mark.parametrize("Hybrid", [JSOCMAESLBFGS, AutoHybrid])
def test_a_killed_run_resumes_to_the_same_result(Hybrid, tmp_path, monkeypatch, capsys):
    arguments = [Hybrid.__name__, str(tmp_path / "run.pkl")]
    assert subprocess.run([sys.executable, "-c", SCRIPT, *arguments, "1100"]).returncode == -signal.SIGKILL
    monkeypatch.setattr(sys, "argv", ["script", *arguments, "9999"])
    exec(SCRIPT, {"__name__": "__main__"})
    start, resumed = capsys.readouterr().out.splitlines()
    unbroken = minimize(get_problem("rastrigin", n_var=4), Hybrid(), ("n_eval", 2000), seed=1)
    assert 700 < int(start) < 1300
    assert resumed == f"{unbroken.X.tolist()} {unbroken.phases} {unbroken.algorithm.n_gen}"


def test_checkpoint_holds_the_end_of_a_run_with_a_progress_bar(tmp_path):
    checkpoint = Checkpoint(tmp_path / "run.pkl", seconds=1000)
    result = minimize(
        Recorded(), JSO(), ("n_eval", 100), seed=1, progress=True, callback=CallbackCollection(checkpoint)
    )
    assert not checkpoint.load().has_next() and checkpoint.load().result().F == result.F
    assert [path.name for path in tmp_path.iterdir()] == ["run.pkl"]


def test_a_failed_save_keeps_the_last_checkpoint(tmp_path, monkeypatch):
    checkpoint = Checkpoint(tmp_path / "run.pkl", seconds=0)
    algorithm = JSO(10).setup(Recorded(), callback=checkpoint)
    algorithm.next()

    def full(descriptor):
        raise OSError("disk full")

    monkeypatch.setattr("os.fsync", full)
    with pytest.warns(RuntimeWarning, match="disk full"):
        algorithm.next()
    assert checkpoint.load().evaluator.n_eval == 10


def test_checkpoint_errors(tmp_path):
    with pytest.raises(ValueError, match="folder that exists"):
        Checkpoint(tmp_path / "missing" / "run.pkl")
    checkpoint = Checkpoint(tmp_path / "run.pkl")
    checkpoint.path.write_bytes(pickle.dumps(JSO()))
    with pytest.raises(ValueError, match="holds JSO, not AutoHybrid"):
        checkpoint.load(AutoHybrid())
    checkpoint.path.write_bytes(pickle.dumps(JSO())[:-20])
    with pytest.raises(ValueError, match="not a whole checkpoint"):
        checkpoint.load(JSO())


def test_a_newer_format_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(checkpoints, "FORMAT", 99)
        data = pickle.dumps(JSO())
    with pytest.raises(ValueError, match=r"format 99.*upgrade"):
        pickle.loads(data)


def test_time_on_disk_is_not_counted(monkeypatch):
    monkeypatch.setattr("time.time", lambda: 0.0)
    algorithm = JSO().setup(Recorded(), termination=("time", 10))
    algorithm.next()
    data = pickle.dumps(algorithm)
    monkeypatch.setattr("time.time", lambda: 1000.0)
    algorithm = pickle.loads(data)
    algorithm.next()
    assert algorithm.has_next()


@given(arrays(float, (3, 4), elements=st.floats(-1e-3, 1e-3)), st.sampled_from([None, 2]))
def test_violation_equals_pymoos(values, power):
    def config():
        return default_config() | {"cv_ieq": default_config()["cv_ieq"] | {"pow": power}}

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Individual, "default_config", config)
        expected = Population.new(G=values[:, :2], H=values[:, 2:]).get("cv")
        assert constraints.violation(values[:, :2], values[:, 2:]) == pytest.approx(expected, abs=1e-18)


def test_pymoo_ends_a_generation_in_the_order_that_we_rely_on():
    events = []

    class Watched(Algorithm):
        def _set_optimum(self):
            events.append("optimum")

    algorithm = Watched(callback=lambda a: events.append((a.n_iter, a.termination.perc)))
    algorithm.setup(Recorded(), termination=("n_gen", 4)).n_iter = 1
    algorithm._post_advance()
    assert events == ["optimum", (1, 0.25)] and algorithm.n_iter == 2


def test_gradients_from_automatic_differentiation():
    problem = AutomaticDifferentiation(get_problem("sphere", n_var=50))
    assert minimize(problem, AutoHybrid(use_gradient=True), ("n_eval", 30), seed=1).F[0] < 1e-12


def test_problem_wrappers():
    problem = ConstraintsAsPenalty(get_problem("g24"), penalty=100.0)
    assert minimize(problem, JSO(), ("n_eval", 2000), seed=1).F[0] == pytest.approx(-5.508, abs=0.01)


def test_tell_takes_a_part_of_the_batch_and_points_of_the_users():
    algorithm = JSO(10).setup(Recorded(), termination=("n_eval", 100), seed=1)
    asked = algorithm.ask()
    with pytest.raises(ValueError, match="evaluate them"):
        algorithm.tell(infills=asked)
    told = Population.merge(asked[:6], Population.new(X=np.ones((1, 5))))
    algorithm.tell(infills=told.set("F", np.array([[bowl(x)] for x in told.get("X")])))
    assert (algorithm.evaluator.n_eval, len(algorithm.pop), algorithm.opt[0].f) == (7, 7, 0)


@pytest.mark.parametrize("termination", [("n_eval", 0), ("n_gen", -1), ("time", 0)])
def test_a_limit_must_be_positive(termination):
    with pytest.raises(ValueError, match="must be positive"):
        minimize(Recorded(), JSO(), termination)


@pytest.mark.parametrize(
    ("termination", "cause"),
    [
        (("n_eval", 57), "after 57 evaluations: the budget of evaluations is spent"),
        (("n_gen", 3), "the limit on generations is reached"),
        (("time", 1e-9), "the time is up"),
        (("fmin", 0.1), "the target value is reached"),
        (DefaultSingleObjectiveTermination(), "by less than"),
        (None, "the search has converged"),
    ],
)
@pytest.mark.parametrize("Hybrid", [JSO, AutoHybrid])
def test_the_message_says_why_the_run_ended(Hybrid, termination, cause):
    assert cause in minimize(Recorded(n_var=2), Hybrid(), termination, seed=1).message


def test_messages_of_runs_that_end_otherwise():
    assert "terminate()" in minimize(Recorded(), JSO(), callback=lambda a: a.termination.terminate()).message
    assert "every variable is fixed" in minimize(Recorded(xl=1, xu=1), JSO()).message
    hopeless = minimize(Recorded(outputs={"G": lambda x: 1.0}), AutoHybrid(), ("n_eval", 99))
    assert hopeless.message.startswith("found no feasible point after 99 evaluations: the budget")
    algorithm = JSO(10).setup(Recorded())
    algorithm.next()
    assert algorithm.result().message == "still running after 10 evaluations"


def test_verbose_shows_the_phase(capsys):
    result = minimize(get_problem("g6"), AutoHybrid(), ("n_eval", 400), seed=1, verbose=True)
    header, _, *rows = (line.split("|")[-1].strip() for line in capsys.readouterr().out.splitlines()[1:])
    assert header == "phase" and set(result.phases) >= set(rows) >= {"initial", "sqp", "cmaes"}
