"""What a comparison gives for a paper: LaTeX tables, PDF figures, and the traces for figures of one's own."""

import re
import shutil
import subprocess

import matplotlib
import numpy as np
import pytest
from matplotlib.text import Text

from hybrid_plugins.bench import compare, load
from hybrid_plugins.bench.comparison import analyse
from hybrid_plugins.bench.pages.paper import figures
from hybrid_plugins.bench.pages.paper.column import look
from hybrid_plugins.bench.pages.paper.latex import as_latex
from hybrid_plugins.bench.pages.paper.scales import Scale

from .support import folder_of

LOW, HIGH = [1e-4 * i for i in range(1, 8)], [1234.5 * i for i in range(1, 8)]
ODD = ["*a_b%c&d#e", r"[{f}\g^h~$i$", "(μ+λ)--ES\n<2>"]
LONG = "Memetic(de=JSO(pop_size=30), search=mine.py:MySearch(), every=5, evaluations=200)"


def made(tmp_path, errors):
    return analyse([folder_of(tmp_path / "run", errors)], None)


@pytest.mark.parametrize(
    ("errors", "totals"),
    [
        ({"a": {1: HIGH, 2: HIGH, 3: LOW}, "b": {1: LOW, 2: LOW, 3: HIGH}, "c": {1: HIGH, 2: LOW}}, "2/0/1 & 1/1/0"),
        ({"a": {1: LOW}, "b": {1: HIGH}, "c": {1: LOW}}, "0/0/1 & 0/1/0"),
    ],
)
def test_the_table_of_errors_has_one_format_and_ends_with_the_totals(tmp_path, errors, totals):
    rows = as_latex(made(tmp_path, errors).tables["errors"]).replace("$-$", "-").splitlines()
    assert rf"+/=/- &  & {totals} \\" in rows
    numbers = re.findall(r"(?<=[ {])\d[^ }]*", " ".join(row for row in rows if row.startswith("f")))
    assert set(numbers) == {"4.00e-04", "2.16e-04", "4.94e+03", "2.67e+03"}


def test_names_stay_text_in_latex(tmp_path):
    tables = made(tmp_path, {name: {1: LOW, 6: [*HIGH, None]} for name in ODD}).tables
    text = "\n\n".join(map(as_latex, tables.values()))
    assert "\n" + r"{*}a\_b\%c\&d\#e &" in text and r"($\mu$+$\lambda$)-{}-ES \textless{}2" in text
    assert r"{[}\{f\}\textbackslash{}g\textasciicircum{}h\textasciitilde{}\$i\$" in text
    if shutil.which("pdflatex"):
        (tmp_path / "paper.tex").write_text(
            rf"\documentclass{{article}}\begin{{document}}{text}\end{{document}}", "utf-8"
        )
        subprocess.run(["pdflatex", "-halt-on-error", "-draftmode", "paper"], cwd=tmp_path, check=True, input=b"")


def test_figures_fit_a_column_whatever_the_names_and_the_users_style(tmp_path, monkeypatch):
    names = [LONG, "x" * 90, *ODD, *"abcdefg"]
    report = made(tmp_path, {name: {1: [10.0**-i], 2: [None]} for i, name in enumerate(names)})
    write, texts = figures._pdf, set()

    def checked(pages):
        for figure in pages:
            yield figure
            for text in filter(Text.get_text, figure.findobj(Text)):
                assert 7 <= text.get_size() <= 8
                texts.add("".join(text.get_text().split()))
            (left, bottom), (right, top) = figure.get_tightbbox().get_points()
            assert left > -0.02 and right < 3.52 and bottom > -0.02 and top < figure.get_figheight() + 0.02

    monkeypatch.setattr(figures, "_pdf", lambda pages: write(checked(pages)))
    pages = {"ranks": 1, "targets": 1, "convergence": 2, "boxes": 2}
    with matplotlib.rc_context({"font.size": 20, "savefig.bbox": "tight", "pdf.fonttype": 3}):
        files = figures.build_pdfs(pages, report.results, report.scores, report.curves)
    assert {"".join(name.split()) for name in names} <= texts
    for name, content in files.items():
        assert re.findall(rb"/MediaBox \[ 0 0 (\S+)", content) == [b"252"] * pages[name]
        assert b"/FontFile2" in content and b"/Type3" not in content and b"/Subtype /Image" not in content


def test_algorithms_differ_without_their_colour():
    assert len({look(i)["marker"] for i in range(12)}) == 12
    assert len({(look(i)["marker"], look(i)["linestyle"]) for i in range(60)}) == 60


def test_a_large_constant_is_taken_off_an_axis():
    values = np.array([-30665.5, -30665.46, np.nan])
    assert Scale.of([values]) == (False, -30665.5) and Scale.of([values + 30666]) == (False, 0)


def test_traces_fall_to_each_runs_result(tmp_path, in_this_process):
    options = {"suite": "classic", "functions": [1], "dim": 2, "runs": 2, "progress": False}
    runs = compare(["JSO", "scipy:SLSQP"], budget=200, out=tmp_path / "counted", **options)
    by_run = load(tmp_path / "counted", traces=True).groupby(["algorithm", "run"], sort=False)
    assert by_run["error"].last().tolist() == runs["error"].tolist() and by_run["error"].is_monotonic_decreasing.all()
    assert runs["evaluations"].min() < 200 and by_run["evaluations"].agg(tuple).nunique() == 1
    assert set(by_run["evaluations"].last()) == {200}

    compare(["JSO"], seconds=0.2, out=tmp_path / "timed", **options)
    timed = load(tmp_path / "timed", traces=True)
    assert timed["evaluations"].isna().all() and timed["seconds"].between(0, 0.2).all()
    assert load(folder_of(tmp_path / "failed", {"a": {1: [None]}}), traces=True).empty
