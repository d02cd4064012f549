"""The examples, and the Python in the README and the docs, run as they stand."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from hybrid_plugins.algorithms import ALGORITHMS
from hybrid_plugins.hosts.pymoo.parameters import Parameters

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"```python\n(.*?)```", re.DOTALL)
PAGES = {page.name: page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if BLOCK.search(text)])
def test_python_in_the_docs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(BLOCK.findall(PAGES[page])), {"__name__": "__main__"})


def test_every_parameter_is_documented():
    text = "".join(PAGES.values())
    names = {name for Algorithm in ALGORITHMS.values() for name in Algorithm.__dataclass_fields__} | set(ALGORITHMS)
    assert [name for name in names - set(Parameters.__dataclass_fields__) if f"`{name}`" not in text] == []


def test_first_comparison(capsys):
    main = runpy.run_path(str(ROOT / "examples" / "first_comparison.py"))["main"]
    main.__globals__["BUDGET"] = 200
    main()
    rows = capsys.readouterr().out.splitlines()[3:]
    assert len(rows) == 7 and all(float(cell) >= 0 for row in rows for cell in row[16:].split())


@pytest.mark.parametrize("study", sorted(ROOT.glob("examples/studies/*.py")), ids=lambda path: path.stem)
def test_the_studies_find_the_internals_that_they_name(study, monkeypatch):
    monkeypatch.syspath_prepend(study.parent)
    assert runpy.run_path(str(study))["__doc__"]


@pytest.mark.parametrize("host", ["pymoo", "nevergrad"])
def test_dask_example(host, scheduler):
    printed = subprocess.check_output([sys.executable, ROOT / "examples" / f"dask_{host}.py", scheduler], text=True)
    assert float(printed.split()[-1]) < 1e-6
