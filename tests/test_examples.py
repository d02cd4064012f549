"""The examples, and the Python in the README and the docs, run as they stand."""

import re
import runpy
import sys
from pathlib import Path

import pytest

from hybrid_plugins.algorithms import ALGORITHMS
from hybrid_plugins.hosts.pymoo.parameters import Parameters

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"```python\n(.*?)```", re.DOTALL)
PAGES = {page.name: page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}

WITH_ANSWERS = ("class Vessel", "def misfit", "def validation_loss")  # blocks that have tests of their own


def imports_of(block):
    return "\n".join(line for line in block.splitlines() if line.startswith(("import", "from")))


# The recipes of tools.md need heavy packages, so tests/tools runs them.
@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if BLOCK.search(text) and name != "tools.md"])
def test_python_in_the_docs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = BLOCK.findall(PAGES[page])
    if page == "examples.md":
        blocks = [imports_of(block) if any(words in block for words in WITH_ANSWERS) else block for block in blocks]
    exec("\n".join(blocks), {"__name__": "__main__"})


def answers(start, seeds):
    """Run the block of the worked examples that has these words, with its seed and others, and yield its variables."""
    blocks = BLOCK.findall(PAGES["examples.md"])
    (block,) = [block for block in blocks if start in block]
    imports = imports_of("".join(blocks[: blocks.index(block)]))
    for seed in seeds:
        reseeded, count = re.subn(r"(seed=|RandomState\()1\)", rf"\g<1>{seed})", block)
        assert count == 1
        exec(f"{imports}\n{reseeded}", variables := {"__name__": "__main__"})
        yield variables


def test_the_vessel_has_its_stated_answer_on_most_seeds():
    results = [variables["result"] for variables in answers("class Vessel", range(5))]
    stated = [(r.X["shell"], r.X["head"], round(r.F[0], 2)) == (13, 7, 6059.71) for r in results]
    assert sum(stated) >= 4 and max(r.F[0] for r in results) < 1.06 * 6059.71


def test_the_fit_has_its_stated_answer():
    for variables in answers("def misfit", range(6)):
        assert sorted(variables["result"].X.round(4).reshape(2, 2).tolist()) == [[3, 0.1], [5, 1.2]]


def test_the_tuning_run_has_its_stated_answer():
    for variables in answers("def validation_loss", range(10)):
        found = variables["best"].kwargs
        assert (round(found["rate"], 3), found["layers"], found["solver"]["name"]) == (0.003, 4, "adam")


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_files_and_headings(page):
    folder = ROOT if page == "README.md" else ROOT / "docs"
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", PAGES[page])):
        target = folder / (name or page)
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings], name


def test_every_parameter_is_documented():
    text = "".join(PAGES.values())
    names = {name for Algorithm in ALGORITHMS.values() for name in Algorithm.__dataclass_fields__} | set(ALGORITHMS)
    assert [name for name in names - set(Parameters.__dataclass_fields__) if f"`{name}`" not in text] == []


def test_first_comparison(capsys):
    main = runpy.run_path(str(ROOT / "examples" / "first_comparison.py"))["main"]
    main.__globals__.update(BUDGET=200, SEEDS=range(2))
    main()
    rows = capsys.readouterr().out.splitlines()[3:]
    assert len(rows) == 7 and all(float(cell) >= 0 for row in rows for cell in row[16:].split())


@pytest.mark.parametrize("study", sorted(ROOT.glob("examples/studies/*.py")), ids=lambda path: path.stem)
def test_the_studies_find_the_internals_that_they_name(study, monkeypatch):
    monkeypatch.syspath_prepend(study.parent)
    assert runpy.run_path(str(study))["__doc__"]


@pytest.mark.parametrize("host", ["pymoo", "nevergrad"])
def test_dask_example(host, scheduler, monkeypatch, capsys):
    script = str(ROOT / "examples" / f"dask_{host}.py")
    monkeypatch.setattr(sys, "argv", [script, scheduler])
    runpy.run_path(script, run_name="__main__")
    assert float(capsys.readouterr().out.split()[-1]) < 1e-6
