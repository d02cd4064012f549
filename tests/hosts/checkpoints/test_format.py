"""The core and the engine: what a checkpoint names, and how it opens in code that has changed."""

import copy
import importlib
import io
import pickle
import re
import shutil
import subprocess
import sys
from pathlib import Path

import cloudpickle
import nevergrad as ng
import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize

import hybrid_plugins
from hybrid_plugins import JADE, JSOCMAESLBFGS, AutoHybrid, Checkpoint
from hybrid_plugins.algorithms import ALGORITHMS
from hybrid_plugins.hosts.checkpoints import engine
from hybrid_plugins.hosts.checkpoints.migrations import formats_1_to_5
from hybrid_plugins.search.evolution import Refinement

from ...support import Noisy, Recorded, bowl, eager, optimizer_for, ripples, serve, step

ROOT = Path(__file__).parents[3]
pytestmark = pytest.mark.filterwarnings("ignore:this checkpoint was written by another version")


def our_names(data):
    names = set()

    class Noting(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith("hybrid_plugins"):
                names.add(name)
            return super().find_class(module, name)

    Noting(io.BytesIO(data)).load()
    return names


def under_way(algorithm, problem, budget, evaluations, seed=1):
    algorithm.setup(problem, termination=("n_eval", budget), seed=seed)
    while algorithm.evaluator.n_eval < evaluations:
        algorithm.next()
    return algorithm


def in_other_code(thing, monkeypatch):
    """Return a copy through a checkpoint that code with another fingerprint has written."""
    with monkeypatch.context() as patch:
        patch.setattr(engine, "fingerprint", lambda: "another")
        data = pickle.dumps(thing)
    return pickle.loads(data)


@pytest.mark.parametrize("Algorithm", ALGORITHMS.values(), ids=ALGORITHMS)
def test_a_checkpoint_names_only_a_few_lasting_classes(Algorithm, tmp_path):
    problem, options = Recorded(ripples, 2, outputs={"G": np.sum}), {"callback": Checkpoint(tmp_path / "run.pkl")}
    algorithm = eager(Algorithm).setup(problem, seed=1, save_history=True, verbose=True, **options)
    for _ in range(4):
        algorithm.next()
    algorithm.ask()
    assert our_names(pickle.dumps(algorithm)) == {
        Algorithm.__name__,
        "Checkpoint",
        "Converged",
        "PhaseOutput",
        "_phase",
    }
    optimizer = optimizer_for(eager(Algorithm), budget=200, workers=8)
    step(optimizer, ripples, 50)
    optimizer.ask()
    assert our_names(pickle.dumps(optimizer)) == {Algorithm.__name__, "Configured", "HybridOptimizer", "PhaseOutput"}


def test_the_manual_explains_every_key_of_the_core():
    algorithm = under_way(AutoHybrid(), Recorded(), 500, 50)
    optimizer = optimizer_for(AutoHybrid(), budget=50)
    optimizer.ask()
    keys = set()
    for state in (algorithm.__getstate__(), optimizer.__getstate__()):
        keys |= {*state, *state["core"], *state["core"]["search"], *state["engine"]}
    assert keys - set(re.findall(r"`(\w+)`", (ROOT / "docs/reference/formats.md").read_text("utf-8"))) == set()


def test_classes_can_be_renamed_and_moved(tmp_path):
    """In a copy of the package, AutoHybrid's classes get other names, and one of a published algorithm moves."""
    runs = [under_way(algorithm, Recorded(ripples), 900, 400) for algorithm in (AutoHybrid(), eager(JSOCMAESLBFGS))]
    optimizer = optimizer_for(AutoHybrid(), budget=400, workers=12)
    step(optimizer, ripples, 150)
    (tmp_path / "runs.pkl").write_bytes(pickle.dumps((*runs, optimizer, optimizer.ask())))

    package = tmp_path / "hybrid_plugins"
    shutil.copytree(Path(hybrid_plugins.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "auto" / "state.py").rename(package / "auto" / "learned.py")
    for path in package.rglob("*.py"):
        text = path.read_text("utf-8")
        if "checkpoints" not in path.parts[-3:]:
            text = re.sub(r"\b(Scheduler|State|CMAESStage|QuasiNewton|ConstrainedPolish|Stagnation)\b", r"New\1", text)
        if "auto" in path.relative_to(package).parts:
            text = text.replace(".state import", ".learned import")
        line = '"operators.de.stagnation:Stagnation": "operators.de.stagnation:NewStagnation",'
        path.write_text(text.replace("\nMOVED = {", "\nMOVED = {" + line), "utf-8")

    script = f"""if True:
        import gzip, pickle, sys
        sys.path.insert(1, {str(ROOT)!r})  # after the copy, and before any installed package called tests
        auto, published, optimizer, pending = pickle.load(open("runs.pkl", "rb"))
        from tests.support import ripples
        from hybrid_plugins.auto.scheduler import NewScheduler
        print(auto.evaluator.n_eval, auto.opt[0].f)
        assert auto.run().F[0] <= {runs[0].opt[0].f} and auto.evaluator.n_eval == 900
        print(published.run().X.tolist())
        optimizer.tell(pending, ripples(pending.value))
        assert optimizer.minimize(ripples).loss <= {optimizer.recommend().loss} and optimizer.num_tell == 400
        if {not np.__version__.startswith("1.")}:  # NumPy 1 cannot read the random generators of NumPy 2
            assert len(pickle.load(gzip.open({str(ROOT / "tests/stored/format-5/more-pymoo.pkl.gz")!r}))) > 30
    """
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    before = f"{runs[0].evaluator.n_eval} {runs[0].opt[0].f}"
    assert done.stdout.splitlines() == [before, str(runs[1].run().X.tolist())]


def tour(x):
    return float(np.abs(np.diff(x)).sum())


KINDS = {
    "smooth": (lambda: Recorded(ripples), {"x0": np.zeros(5)}, 900),
    "expensive": (lambda: Recorded(ripples), {}, 90),
    "constrained": (lambda: Recorded(ripples, outputs={"G": np.sum}), {}, 600),
    "generous bounds": (lambda: Recorded(ripples, 3, 0.0, 1e6), {}, 600),
    "integers": (lambda: Recorded(ripples, vtype=int), {}, 600),
    "tuning": (lambda: Recorded(ripples, vtype=int), {}, 45),
    "order": (lambda: Recorded(tour, 12), {"sampling": PermutationRandomSampling()}, 300),
    "many variables": (lambda: Recorded(bowl, 210), {}, 2400),
}


@pytest.mark.parametrize("share", [0, 0.3, 0.7])
@pytest.mark.parametrize("kind", KINDS)
def test_from_the_core_it_keeps_its_results_and_pays_for_no_point_twice(kind, share, monkeypatch):
    make, options, budget = KINDS[kind]
    algorithm = under_way(AutoHybrid(noisy=False, **options), make(), budget, share * budget)
    asked = algorithm.ask()
    resumed = in_other_code(algorithm, monkeypatch)
    assert [member.f for member in resumed.pop] == [member.f for member in algorithm.pop]
    assert np.array_equal(resumed.ask().get("X"), asked.get("X"))
    problem = resumed.problem
    resumed.tell(infills=resumed.evaluator.eval(problem, asked))
    # Any run meets the corners of the box more than once, as samples are clipped.
    is_clipped = [np.isin(x, [problem.xl, problem.xu]).any() and x.dtype == float for x in problem.X]
    paid = {x.tobytes() for x, clipped in zip(problem.X, is_clipped, strict=True) if not clipped}
    later = len(problem.X)
    result = resumed.run()
    assert len(problem.X) == budget == sum(phase.evaluations for phase in result.phases.values())
    assert not paid & {x.tobytes() for x in problem.X[later:]}
    assert result.F[0] == min(
        f for x, f in zip(problem.X, problem.values, strict=True) if "G" not in problem.outputs or x.sum() <= 0
    )


def test_from_the_core_a_model_still_has_its_points(monkeypatch):
    algorithm = under_way(AutoHybrid(), Recorded(ripples), 100, 50)
    archives = (run._search.strategy.state.archive for run in (algorithm, in_other_code(algorithm, monkeypatch)))
    assert np.array_equal(*(archive.X for archive in archives))


def test_from_the_core_it_still_knows_of_the_noise(monkeypatch):
    algorithm = under_way(AutoHybrid(), Recorded(Noisy(bowl)), 1000, 600)
    resumed = in_other_code(algorithm, monkeypatch)
    before, after = algorithm.result(), resumed.result()
    assert (after.X.tolist(), after.F[0], after.noise) == (before.X.tolist(), before.F[0], before.noise)
    result = resumed.run()
    assert result.noise and result.F[0] > min(resumed.problem.values)


def test_going_on_from_the_core_gives_a_warning(monkeypatch):
    with pytest.warns(UserWarning, match="another version"):
        in_other_code(under_way(AutoHybrid(), Recorded(), 500, 50), monkeypatch)


def cancelling(x):
    """Near its minimum the values are differences of numbers near 1, so they look rounded there."""
    return float(np.sum(np.cosh(x - 1) - 1))


def test_from_the_core_no_finished_stage_runs_again(monkeypatch):
    algorithm = AutoHybrid().setup(Recorded(cancelling), termination=("n_eval", 3000), seed=1)
    while "cmaes" not in algorithm._running.started().trace.phases:
        algorithm.next()
    resumed, before = in_other_code(algorithm, monkeypatch), algorithm.result().phases
    result = resumed.run()
    stages = resumed._search.strategy.state.stages
    assert result.phases["scan"] == before["scan"] and stages["sample"].starts == stages["first descent"].starts == 1
    assert "rounded" not in result.message


@pytest.mark.parametrize(
    ("old", "new", "counts"),
    [(b"# the main one", b"# ours", False), (b"What a run", b"All that a run", False), (b"+= 1", b"+= 2", True)],
)
def test_only_code_counts_for_the_fingerprint(old, new, counts, monkeypatch):
    sources = {name: engine._SOURCES[name] for name in ("auto/scheduler.py", "auto/state.py")}
    edited = {name: source.replace(old, new) for name, source in sources.items()}
    assert edited != sources
    found = set()
    for version in (sources, edited):
        monkeypatch.setattr(engine, "_SOURCES", version)
        found.add(engine.fingerprint.__wrapped__())
    assert len(found) == 1 + counts


class NoisyBits(Problem):
    def __init__(self):
        super().__init__(n_var=3, xl=0, xu=1, vtype=bool)
        self.rng = np.random.default_rng(0)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = 0.01 * X.sum(axis=1) + self.rng.standard_normal(len(X))


def test_what_is_kept_of_a_few_noisy_points_does_not_grow():
    def size_after(evaluations):
        while algorithm.evaluator.n_eval < evaluations:
            algorithm.next()
        return len(pickle.dumps(algorithm))

    algorithm = AutoHybrid(noisy=True).setup(NoisyBits(), termination=("n_eval", 60_000), seed=1)
    early = size_after(4000)
    assert size_after(20_000) < 1.5 * early < 300_000


@pytest.mark.parametrize("is_integer", [False, True])
def test_from_the_core_nevergrads_pending_points_are_told(is_integer, monkeypatch):
    parametrization = ng.p.Array(shape=(5,), lower=-5.0, upper=5.0)
    optimizer = optimizer_for(
        AutoHybrid(noisy=False), parametrization.set_integer_casting() if is_integer else parametrization, 600, 16
    )
    problem = Recorded(ripples)
    step(optimizer, problem.call, 200)
    pending = [optimizer.ask() for _ in range(16)]
    resumed = in_other_code(optimizer, monkeypatch)
    for candidate in pending:
        resumed.tell(candidate, problem.call(candidate.value))
    serve(resumed, problem.call)
    assert len({x.tobytes() for x in problem.X}) == 600 and "external" not in resumed.phases
    assert resumed.recommend().loss == min(problem.values)


def test_a_published_algorithm_goes_on_exactly_whatever_the_fingerprint(monkeypatch):
    algorithm = under_way(eager(JSOCMAESLBFGS), Recorded(ripples), 600, 200)
    assert in_other_code(algorithm, monkeypatch).run().X.tolist() == algorithm.run().X.tolist()


def test_the_users_own_classes_are_stored_by_the_users_pickler():
    class Counting(Refinement):
        def __init__(self, algorithm):
            self.algorithm, self.count, self.increase = algorithm, 0, lambda count: count + 1

        def start(self, de, generation):
            self.count = self.increase(self.count)

    class Counted(JADE):
        def _strategy(self, context):
            de = super()._strategy(context)
            de.refinement = Counting(self)
            return de

    algorithm = under_way(Counted(), Recorded(), 500, 200)
    resumed = pickle.loads(cloudpickle.dumps(algorithm))
    assert resumed.run().X.tolist() == algorithm.run().X.tolist()
    refinement = resumed._search.strategy.refinement
    assert refinement.algorithm is resumed and refinement.count == algorithm._search.strategy.refinement.count > 10


class Study:
    """A user's object that holds the optimizer, and is itself held by the parametrization."""

    def is_allowed(self, x):
        return bool(x[0] < 4)


def test_an_optimizer_that_is_reached_through_its_own_parametrization():
    study, parametrization = Study(), ng.p.Array(shape=(3,), lower=-5.0, upper=5.0)
    parametrization.register_cheap_constraint(study.is_allowed)
    study.optimizer = optimizer_for(AutoHybrid(), parametrization, 60)
    step(study.optimizer, bowl, 20)
    loaded = pickle.loads(pickle.dumps(study.optimizer.parametrization))._constraint_checkers[0].__self__
    assert loaded.optimizer.minimize(bowl).loss == study.optimizer.minimize(bowl).loss


def test_copies_and_histories_build_no_engine(monkeypatch):
    monkeypatch.setattr(engine, "seal", None)
    result = minimize(Recorded(), AutoHybrid(), ("n_eval", 400), seed=1, save_history=True)
    assert len(result.history) > 10 and copy.copy(result.algorithm)._search is result.algorithm._search


def test_no_class_of_todays_auto_hybrid_has_a_retired_name():
    """Old attributes in a new class could break the reading of an old file."""
    loading = AutoHybrid.__new__(AutoHybrid)  # as pickle makes it
    for module, names in formats_1_to_5.RETIRED.items():
        if module.startswith("auto"):
            found = importlib.import_module(f"hybrid_plugins.{module}")
            assert {getattr(found, name) for name in names.split()} == {formats_1_to_5.Retired}
    del loading


def test_old_names_resolve_only_while_a_file_is_being_opened():
    from hybrid_plugins.auto.stages import cmaes

    assert not hasattr(cmaes, "CMAStage")
    with pytest.raises(ImportError):
        from hybrid_plugins.operators.mutation import CurrentToPBest  # noqa: F401
