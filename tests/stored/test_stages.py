"""Checkpoints taken in each stage or phase of a search, with points out. They are never regenerated."""

import functools
import gzip
import json
import pickle
from pathlib import Path

import pytest

from hybrid_plugins import AutoHybrid, Checkpoint

from .. import support

FOLDERS = sorted(Path(__file__).parent.glob("format-*"))
INDEXES = [folder / name for folder in FOLDERS for name in ("stages.json", "more.json") if (folder / name).exists()]


def cases(host):
    return [
        pytest.param(
            path.parent / f"{path.stem}-{host}.pkl.gz", index, about, id=f"{path.parent.name}: {about['name']}"
        )
        for path in INDEXES
        for index, about in enumerate(json.loads(path.read_text())[host])
    ]


@functools.cache
def opened(path):
    """Each test uses up one of the file's runs."""
    return pickle.loads(gzip.decompress(path.read_bytes()))


def listed(phases):
    return {name: list(phase) for name, phase in phases.items()}


@pytest.mark.parametrize(("path", "index", "about"), cases("pymoo"))
def test_pymoo(path, index, about):
    algorithm, asked = opened(path)[index]
    assert algorithm.evaluator.n_eval == about["evaluations"]
    assert [individual.f for individual in algorithm.pop] == about["population"]
    if about["best"] is not None:
        assert (algorithm.opt[0].f, listed(algorithm.result().phases)) == (about["best"], about["phases"])
        assert algorithm.result().noise == about.get("noise")
    algorithm.tell(infills=algorithm.evaluator.eval(algorithm.problem, asked))
    assert algorithm.evaluator.n_eval == about["evaluations"] + about["asked"]
    told = algorithm.opt[0]
    for total in about.get("next", [])[1:]:  # a published algorithm goes on as its own release would have
        algorithm.tell(infills=(asked := algorithm.evaluator.eval(algorithm.problem, algorithm.ask())))
        assert asked.get("f").sum() == pytest.approx(total, rel=1e-3)
    result = pickle.loads(pickle.dumps(algorithm)).run()
    assert result.success and (result.F[0] <= told.f or not told.feas or result.noise)
    assert sum(phase.evaluations for phase in result.phases.values()) == about["budget"]


@pytest.mark.filterwarnings("ignore:num_workers")
@pytest.mark.parametrize(("path", "index", "about"), cases("nevergrad"))
def test_nevergrad(path, index, about):
    (optimizer, pending), loss = opened(path)[index], getattr(support, about["objective"])
    constraints = [lambda x: 2 - x[0], lambda x: x[1] - 3] if about["violations"] else None
    assert (optimizer.recommend().loss, listed(optimizer.phases)) == (about["best"], about["phases"])
    assert optimizer.noise == about.get("noise")
    for candidate in pending:
        optimizer.tell(candidate, loss(candidate.value), constraints and [g(candidate.value) for g in constraints])
    for value in about.get("next", []):
        candidate = optimizer.ask()
        optimizer.tell(candidate, loss(candidate.value))
        assert candidate.loss == pytest.approx(value, rel=1e-3)
    best = optimizer.minimize(loss, constraint_violation=constraints)
    assert best.loss == pytest.approx(loss(best.value), rel=0, abs=about.get("noise") or 0)
    assert all(g(best.value) <= 0 for g in constraints or ())
    assert best.loss <= about["best"] or constraints or about.get("noise")
    assert optimizer.num_tell == about["budget"] and "external" not in optimizer.phases


def test_a_file_of_the_checkpoint_callback_with_a_history(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # the run goes on saving to run.pkl
    Path("run.pkl").write_bytes(gzip.decompress((FOLDERS[0] / "callback.pkl.gz").read_bytes()))
    algorithm = Checkpoint("run.pkl").load(AutoHybrid())
    assert (algorithm.evaluator.n_eval, algorithm.opt[0].f) == (87, 8.95462143820147)
    assert [entry.n_gen for entry in algorithm.history if len(entry.pop)] == list(range(1, 19))
    algorithm.callback.seconds = 3600  # saving the history in every generation would be slow
    assert algorithm.run().F[0] < 1e-6 and Checkpoint("run.pkl").load().evaluator.n_eval == 600
