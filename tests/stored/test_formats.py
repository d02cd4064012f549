"""Files of each stored format. They are never regenerated: later releases must open them as they are."""

import gzip
import json
import pickle
import shutil
from pathlib import Path

import pytest

from hybrid_plugins.bench import compare, load, report

from ..support import bowl


def folders_with(name):
    folders = sorted(path.parent for path in Path(__file__).parent.glob(f"format-*/{name}"))
    return pytest.mark.parametrize("folder", folders, ids=lambda folder: folder.name)


def stored(folder, host):
    expected = json.loads((folder / "expected.json").read_text())[host]
    return zip(pickle.loads(gzip.decompress((folder / f"{host}.pkl.gz").read_bytes())), expected, strict=True)


@folders_with("pymoo.pkl.gz")
def test_pymoo_checkpoints_open_and_finish(folder):
    for algorithm, (evaluations, best, budget) in stored(folder, "pymoo"):
        assert (algorithm.evaluator.n_eval, algorithm.opt[0].f) == (evaluations, best)
        result = algorithm.run()
        assert result.F[0] <= best and sum(phase.evaluations for phase in result.phases.values()) == budget


@folders_with("nevergrad.pkl.gz")
def test_nevergrad_checkpoints_open_and_finish(folder):
    def loss(value):
        return bowl(value["x"]) + value["k"]

    for (optimizer, pending), best in stored(folder, "nevergrad"):
        assert optimizer.recommend().loss == best
        optimizer.tell(pending, loss(pending.value))
        with pytest.warns(RuntimeWarning, match="sequentially"):
            assert optimizer.minimize(loss).loss < best
        assert optimizer.num_tell == 60 and "external" not in optimizer.phases


@folders_with("comparison")
def test_comparisons_open_and_finish(folder, tmp_path, in_this_process):
    copy = shutil.copytree(folder / "comparison", tmp_path / "run")
    before, traces = load(copy), load(copy, traces=True)
    assert traces.query("evaluations == 20")["error"].tolist() == before["error"].tolist() and len(traces) == 60
    assert "is best" in report(copy).read_text("utf-8")
    after = compare(["JSO", "scipy:DE"], suite="gear-train", budget=20, runs=2, out=copy, workers=1)
    assert len(before) == 3 and len(after) == 4 and set(after["status"]) == {"ok"}
    # A run that today's software makes differently is made again, and its old line stays.
    lines = [json.loads(line) for line in (copy / "runs.jsonl").read_text().splitlines()]
    assert sorted(line["value"] for line in lines[:3]) == sorted(before["value"])
