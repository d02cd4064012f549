"""The report of a comparison: one self-contained page, with its tables and figures also as files."""

import base64
from collections.abc import Sequence
from importlib import resources
from os import PathLike
from pathlib import Path

import jinja2
import pandas as pd

from .._files import write_atomically
from .plots import build_plots
from .published import read_published
from .results import Results, public_columns, read_results
from .statistics import Scores
from .tables import Table, build_tables, write_csv

Folder = str | PathLike[str]


def report(*folders: Folder, out: Folder | None = None, published: Folder | None = None) -> Path:
    """Write the report of one or more stored comparisons, and return the path of ``report.html``.

    `out` is the folder to write to; for a single comparison it defaults to its own. `published` is a CSV
    file of results to set beside these.
    """
    if out is None and len(folders) > 1:
        raise ValueError("a report of several folders needs out, the folder to write to")
    results, scores, tables = _analyse(folders, published)
    plots = build_plots(results, scores)
    target = Path(folders[0] if out is None else out)
    for name in ("tables", "figures"):
        (target / name).mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        write_csv(scores.summary if name == "errors" else table.frame, target / "tables" / f"{name}.csv")
        (target / "tables" / f"{name}.tex").write_text(table.latex(), encoding="utf-8")
    write_csv(public_columns(results).drop(columns="x"), target / "tables" / "runs.csv")
    for name, plot in plots.items():
        (target / "figures" / f"{name}.svg").write_bytes(plot.svg)
    source = resources.files(__package__).joinpath("report.html.jinja").read_text(encoding="utf-8")
    page = jinja2.Template(source, autoescape=True, trim_blocks=True).render(
        facts=_facts(results, published),
        tables=tables,
        plots={name: (plot, base64.b64encode(plot.svg).decode()) for name, plot in plots.items()},
        headers=results.headers,
    )
    write_atomically(target / "report.html", page.encode())
    return target / "report.html"


def summary(folders: Sequence[Folder], published: Folder | None) -> str:
    """Return the main tables as text for a terminal."""
    results, scores, tables = _analyse(folders, published)
    is_small = len(scores.problems) <= 30 and len(scores.algorithms) <= 6
    shown = [tables[name] for name in ["errors"] * is_small + ["arpd", "failures", "overview"] if name in tables]
    parts = [f"{t.title}\n{pd.DataFrame(t.cells, columns=t.frame.columns).to_string(index=False)}" for t in shown]
    return "\n\n".join([*parts, " ".join([*_facts(results, published), tables["overview"].note])])


def _analyse(folders: Sequence[Folder], published: Folder | None) -> tuple[Results, Scores, dict[str, Table]]:
    results = read_results(folders)
    scores = Scores(results.runs, None if published is None else read_published(Path(published), results.problems))
    return results, scores, build_tables(results, scores)


def _facts(results: Results, published: Folder | None) -> list[str]:
    problems, count = results.problems, len(results.runs)
    facts = [f"{count} runs of {len(results.algorithms)} algorithm(s) on {len(problems)} problem(s)."]
    for column, unit in (("budget", "evaluations"), ("time_limit", "seconds")):
        if problems[column].notna().any():
            extremes = dict.fromkeys(f"{value:,.10g}" for value in (problems[column].min(), problems[column].max()))
            facts.append(f"A run has {' to '.join(extremes)} {unit}.")
    if count < results.planned:
        facts.append(f"This is not yet all of the {results.planned} planned runs.")
    if published is not None:
        facts.append(f"Published results are from {Path(published).name}; check that they had the same budget.")
    return facts
