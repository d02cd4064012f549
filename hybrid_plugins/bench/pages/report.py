"""The report of a comparison: one self-contained page, with its tables and figures also as files."""

import base64
from importlib import resources
from pathlib import Path

import jinja2
import pandas as pd

from ..power import runs_needed
from ..published import Published
from ..results import Results
from ..shares import target_curves
from ..statistics import Scores
from ..store import Stored
from . import by_target, single, tables, verdict
from .files import MANY, ONE, TROUBLE, write_all
from .paper.figures import build_pdfs
from .paper.latex import as_latex
from .plots import build_plots
from .table import Table, as_csv
from .verdict import counted


class Report:
    """A comparison on one problem gets a page of its own kind, without the tests that need many."""

    def __init__(self, stored: Stored, published: Published | None) -> None:
        self.results = results = Results(stored)
        self.published, self.unchecked = published, stored.unchecked
        papers = None if published is None else pd.DataFrame(published.rows)
        self.scores = scores = Scores(results.paired, papers)
        self.is_single = len(scores.problems) == 1
        self.curves = {} if self.is_single else target_curves(results.shared)
        found: dict[str, Table | None] = {
            "errors": tables.errors(scores),
            "failures": tables.failures(results.runs),
            "raised": tables.raised(results.runs),
            "arpd": tables.arpd(results.shared),
            "ert": by_target.expected(results.paired, results.algorithms),
        }
        if self.is_single:
            self.verdict = verdict.on_one_problem(scores, results.paired)
            found["overview"] = single.overview(results.paired, scores)
            found["points"] = single.points(results.runs, scores.order)
        else:
            self.verdict = verdict.on_many_problems(scores, self.curves)
            found["overview"] = tables.overview(results.shared, scores, self.curves)
            found["groups"] = by_target.groups(results.shared, scores)
            found |= tables.tests(scores)
        self.tables = {name: table for name, table in found.items() if table is not None}

    def write(self, folder: Path) -> Path:
        plots = build_plots(self.results, self.scores, self.curves)
        files = {"tables/runs.csv": as_csv(self.results.public.drop(columns="x"))}
        for name, table in self.tables.items():
            files[f"tables/{name}.csv"] = as_csv(table.frame if table.data is None else table.data)
            files[f"tables/{name}.tex"] = as_latex(table).encode()
        files |= {f"figures/{name}.svg": plot.svg for name, plot in plots.items()}
        pdfs = build_pdfs(plots, self.results, self.scores, self.curves)
        files |= {f"figures/{name}.pdf": content for name, content in pdfs.items()}
        source = resources.files(__package__).joinpath("report.html.jinja").read_text(encoding="utf-8")
        page = jinja2.Template(source, autoescape=True, trim_blocks=True).render(
            order=[name for name in (ONE if self.is_single else MANY) if name in self.tables or name in plots],
            verdict=self.verdict,
            facts=self.facts(),
            tables=self.tables,
            plots={name: (plot, base64.b64encode(plot.svg).decode()) for name, plot in plots.items()},
            headers=self.results.headers,
        )
        return write_all(folder, page, files)

    def text(self) -> str:
        """Return the verdict and the main tables for a terminal."""
        is_small = not self.is_single and len(self.scores.problems) <= 30 and len(self.scores.algorithms) <= 6
        names = ["overview", "best", "wilcoxon", "points", *["errors"] * is_small, "arpd", *TROUBLE]
        parts = [self.verdict, " ".join(self.facts()), *(self.tables[n].text() for n in names if n in self.tables)]
        return "\n\n".join(parts)

    def facts(self) -> list[str]:
        results, scores = self.results, self.scores
        runs, problems, algorithms = results.runs, results.problems, counted(len(results.algorithms), "algorithm")
        facts = [f"{counted(len(runs), 'run')} of {algorithms} on {counted(len(problems), 'problem')}."]
        for column, unit in (("budget", "evaluations"), ("time_limit", "seconds")):
            if problems[column].notna().any():
                extremes = dict.fromkeys(f"{v:,.10g}" for v in (problems[column].min(), problems[column].max()))
                facts.append(f"A run has {' to '.join(extremes)} {unit}.")
        if len(runs) < results.planned:
            facts.append(f"This is not yet all of the {results.planned:,} planned runs.")
        if self.unchecked:
            names = verdict.listed(list(dict.fromkeys(run["algorithm"] for run in self.unchecked)))
            facts.append(
                f"An earlier release or other versions of the libraries made {len(self.unchecked):,} of the runs, "
                f"those of {names}. Repeat their command: it checks them, and makes again those that would differ."
            )
        if len(results.shared) < len(runs):
            common = (
                f"{counted(len(results.shared), 'run')} on {counted(results.shared['problem'].nunique(), 'problem')}"
            )
            facts.append(f"Ranks and shares use only what every algorithm ran: {common}.")
        if failed := (runs["status"] != "ok").sum():
            facts.append(f"{counted(failed, 'run')} failed, which counts as losing.")
        if noisy := list(runs["problem"][runs["repeats"] > 0].unique()):
            facts.append(
                f"There is noise in {verdict.listed(noisy)}, so a run is judged by the mean of new evaluations of the "
                "point that it returns."
            )
        if runs["raised"].any():
            facts.append(f"The objective raised an error at {counted(runs['raised'].sum(), 'point')}.")
        count, tests = int(results.paired.groupby(["problem", "algorithm"]).size().max()), len(scores.problems)
        if not self.is_single and len(scores.algorithms) > 1 and (needed := runs_needed(tests, start=count)) > count:
            facts.append(
                f"With {counted(count, 'run')} on each of {tests} problems, the tests of single problems can hardly "
                f"show more than ties; that takes {needed} runs."
            )
        if self.published is not None:
            facts.append(f"Published results are from {self.published.name}; check that they had the same budget.")
            if self.published.others:
                facts.append(f"{self.published.others:,} of its rows are for other problems.")
            if unranked := [name for name in scores.algorithms if name not in scores.order]:
                facts.append(f"Without a result on every problem, {verdict.listed(unranked)} cannot be ranked.")
        return facts
