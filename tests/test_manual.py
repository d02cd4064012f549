"""The examples in the README and the manual run as they stand and give their stated answers, and no link is broken."""

import re
import shlex
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy.optimize import curve_fit

import hybrid_plugins
from hybrid_plugins import bench, cli, local, problems

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"```python\n(.*?)```", re.DOTALL)
PAGES = {
    page.relative_to(ROOT).as_posix(): page.read_text(encoding="utf-8")
    for page in [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
TOOLS = "docs/how-to/tools.md"  # its recipes need heavy packages, so tests/tools runs them
pyplot.switch_backend("agg")


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


def run(page):
    """Run a page's blocks, and return their variables."""
    np.random.seed(0)  # where a page gives Nevergrad no seed, it draws one from NumPy's
    exec("\n".join(BLOCK.findall(PAGES[page])), variables := {"__name__": "__main__"})
    return SimpleNamespace(**variables)


def test_the_readme_does_its_five_jobs(capsys, in_this_process):
    page = run("README.md")
    assert capsys.readouterr().out.splitlines().count("[1. 2.]") == 4
    assert page.decay.fit.values == pytest.approx([9.95, 0.496], abs=1e-3)
    assert page.decay.fit.stderr == pytest.approx([0.09, 0.009], rel=0.06)
    assert len(pd.read_csv("run.csv", comment="#")) == 1000
    page.optimizer.parametrization.random_state.seed(1)
    assert page.optimizer.minimize(page.cost).value == pytest.approx([1, 2], abs=0.01)  # the pair in Nevergrad
    assert page.runs.groupby("algorithm").size().tolist() == [7, 7, 7] and (page.runs["status"] == "ok").all()
    assert len(bench.load("comparison")) == 21  # the test of the tutorial draws a report


def test_the_tutorial_has_its_stated_answer_and_writes_its_files(no_workers):
    page = run("docs/tutorial.md")
    assert (page.result.X.round(2).tolist(), round(page.result.F[0], 6)) == ([1.98, 0.3, 3, 1], 0.000296)
    assert page.best.loss == page.misfit(page.best.value) and len(page.runs) == 2 * 10
    assert all(Path(name).stat().st_size for name in ("runs.png", "nevergrad.png", "run/report.html"))


def test_the_vessel_is_feasible_and_has_whole_plates():
    page = run("docs/how-to/constraints.md")
    assert (page.result.G <= 0).all() and round(page.result.F[0], 2) >= 6059.71  # the page's cost is the least there is
    assert page.result.X["shell"] in range(13, 100) and page.result.X["head"] in range(7, 100)


def test_the_tuning_run_and_the_schedule():
    page = run("docs/how-to/variables.md")
    assert page.best.loss == page.validation_loss(**page.best.kwargs) < 0.2
    assert page.shop.makespan(page.result.X) == page.result.F[0] and Path("schedule.png").exists()


def test_the_run_with_more_budget_goes_on(capsys):
    page = run("docs/how-to/budgets.md")
    assert float(capsys.readouterr().out.strip("[]\n")) <= page.algorithm.opt[0].f * (1 + 1e-6) + 1e-8


def test_the_checkpoint_holds_the_result():
    page = run("docs/how-to/checkpoints.md")
    assert page.checkpoint.load().result().F == page.result.F


def test_the_noisy_run_finds_the_noise():
    result = run("docs/how-to/noise.md").result
    assert pytest.approx([1, 1, 1], abs=0.5) == result.X and 0 < result.noise < 0.4 and Path("noise.png").exists()


def test_the_loop_of_ones_own_spends_its_budget():
    page = run("docs/reference/hosts.md")
    result = page.algorithm.result()
    assert page.algorithm.evaluator.n_eval == 400 and pytest.approx(page.problem.evaluate(result.X)) == result.F


def test_the_plate_is_feasible_and_its_journal_serves_the_next_run():
    page = run("docs/how-to/slow.md")
    assert page.result.G[0] <= 0 and len(page.result.table) == 100 and Path("plate.csv").exists()
    assert page.thinner.F[0] <= page.result.F[0] and len(pd.read_csv("plate.csv", comment="#")) == 100
    assert page.rod.F[0] == pytest.approx((page.rod.X["length"] - 3) ** 2)


def test_the_weighted_fit_is_the_one_that_curve_fit_finds_from_the_truth():
    page = run("docs/how-to/fits.md")
    truth = [50, 400, 30, 4]
    values, covariance = curve_fit(lambda _, *x: page.spectrum(*x), None, page.counts, truth, page.deviations)
    assert page.fit.names == list(page.bounds) and page.fit.values == pytest.approx(values, rel=1e-4)
    assert page.fit.stderr == pytest.approx(np.sqrt(covariance.diagonal()), rel=0.01)


def test_the_valley_is_confirmed_and_the_beam_is_of_wood_with_the_other_materials_as_alternatives():
    page = run("docs/how-to/results.md")
    result = page.result
    assert page.early.confirmations >= 3 and page.early.evaluations < 5000 and page.early.F[0] < 1e-6
    assert result.X["material"] == "wood" and "at its lower bound" in str(result.summary()) and result.prices["g0"] > 0
    assert set(result.alternatives["material"]) == {"wood", "steel", "aluminium"}


def test_each_cap_is_met_and_costs_some_of_the_other_objective():
    page = run("docs/how-to/two-objectives.md")
    sags, masses = np.transpose(page.front)
    assert (sags <= page.caps).all() and (np.diff(masses) > 0).all()


def test_the_local_searches_print_their_stated_results(capsys):
    run("docs/how-to/local.md")
    assert capsys.readouterr().out == "[1. 1.] [680.63]\n"


def test_the_pair_counts_its_search_and_the_page_quotes_the_example():
    page = run("docs/how-to/pairs.md")
    result = page.result
    assert page.best.loss < 1e-3 and page.solved.F[0] < 1e-3
    assert "compass" in page.minimize(page.get_problem("sphere", n_var=2), page.hybrid, ("n_eval", 500), seed=1).phases
    assert result.phases["bfgs"].evaluations > 0 and result.F[0] < 4  # which is where the second minimum lies
    quoted = BLOCK.findall(PAGES["docs/how-to/pairs.md"])[-1]
    lines = (ROOT / "examples" / "new_hybrid.py").read_text(encoding="utf-8").splitlines()
    assert all(line in lines or "def " in line or "import " in line for line in quoted.splitlines())


def test_every_page_with_python_is_run():
    named = set(re.findall(r'run\("(.*?\.md)"\)', Path(__file__).read_text(encoding="utf-8")))
    assert {name for name, text in PAGES.items() if BLOCK.search(text)} == named | {TOOLS}


COMMANDS = [
    shlex.split(command.replace("\\\n", ""))[1:]
    for text in PAGES.values()
    for command in re.findall(r"(?:^|`)(hybrid-plugins compare (?:\\\n|[^`\n])*--out(?:\\\n|[^`\n])*)", text, re.M)
]


def run_briefly(words):
    words = [word.replace("examples/", f"{ROOT.as_posix()}/examples/") for word in words]
    assert cli.main([*words, "--budget", "20", "--runs", "1"]) == 0


@pytest.mark.parametrize("words", COMMANDS, ids=lambda words: words[2])
def test_a_command_runs_when_it_is_cut_short(words, in_this_process):
    run_briefly(words)
    assert set(bench.load(words[words.index("--out") + 1])["status"]) == {"ok"}


def test_the_figure_of_ones_own_ends_at_each_contestants_result(in_this_process):
    run_briefly(next(words for words in COMMANDS if "fit" in words))
    medians = run("docs/how-to/compare.md").medians
    assert medians.iloc[-1].to_dict() == pytest.approx(bench.load("fit").set_index("algorithm")["value"].to_dict())
    assert Path("medians.png").exists()


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_files_and_headings(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", PAGES[page])):
        target = (ROOT / page).parent / name if name else ROOT / page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings], name


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"^   ([\w.]+)$", (ROOT / "docs" / "reference" / "api.rst").read_text("utf-8"), re.MULTILINE)
    public = {name for module in (hybrid_plugins, local, bench, problems) for name in module.__all__}
    assert {name.rpartition(".")[2] for name in listed} == public - {"local"}
