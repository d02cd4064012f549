"""The scripts in examples/ run as they stand."""

import runpy
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def test_first_comparison(capsys):
    main = runpy.run_path(str(ROOT / "examples" / "first_comparison.py"))["main"]
    main.__globals__.update(BUDGET=200, SEEDS=range(1))
    main()
    rows = capsys.readouterr().out.splitlines()[3:]
    errors = {row[:16].strip(): [float(cell) for cell in row[16:].split()[:-1]] for row in rows}
    assert len(errors) == 7 and {"AutoHybrid", "pymoo DE", "Nevergrad DE"} < errors.keys()
    assert all(len(three) == 3 and 0 <= min(three) <= max(three) < float("inf") for three in errors.values())


@pytest.mark.parametrize("host", ["pymoo", "nevergrad"])
def test_dask_example(host, scheduler, monkeypatch, capsys):
    script = str(ROOT / "examples" / f"dask_{host}.py")
    monkeypatch.setattr(sys, "argv", [script, scheduler])
    runpy.run_path(script, run_name="__main__")
    assert float(capsys.readouterr().out.split()[-1]) < 1e-6


def test_new_hybrid(capsys):
    runpy.run_path(str(ROOT / "examples" / "new_hybrid.py"), run_name="__main__")
    phases, loss = capsys.readouterr().out.splitlines()
    assert "'compass': Phase" in phases and float(loss) < 1
