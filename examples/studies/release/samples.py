"""Runs that either version of the package can make, for the studies of which a release kept only summaries."""

import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

Key = tuple[str, int, str, int]  # a run's problem, instance, contestant and number
_SETTINGS = "digest", "optimum", "budget", "seconds", "tolerance"
_COURSE = "status", "evaluations", "value", "violation", "trace"


def plan_of(contestants: Any, runs: int, seed: int = 0, **options: Any) -> Any:
    """Return the settings and the runs that `compare` makes of these arguments."""
    plans = import_module("hybrid_plugins.bench.plan")
    where = [options.pop(name, None) for name in ("suite", "dim", "functions", "instances", "problems")]
    budget, seconds, tolerance = (options.pop(name, None) for name in ("budget", "seconds", "tolerance"))
    return plans.make_plan(plans.gather_cases(*where, **options), contestants, budget, seconds, runs, seed, tolerance)


def settings(runs: list[Any]) -> dict[Key, list[Any]]:
    return {run.key: [run.seed, *(run.about[name] for name in _SETTINGS)] for run in runs}


def course(run: Any, budget: int) -> list[Any]:
    """Make a run with another budget, and return all that must repeat if it is made in the same way."""
    record = replace(run, about=run.about | {"budget": budget, "seconds": None}).execute()
    return [*(record[name] for name in _COURSE), None if record["x"] is None else list(record["x"])]


def enter(release: Path) -> None:
    """Make this process import the package and the studies of a release."""
    sys.path[:0] = [str(release), str(release / "examples" / "studies")]
    if not Path(import_module("hybrid_plugins").__file__).is_relative_to(release):
        raise RuntimeError("hybrid_plugins was imported before its version was chosen")


def _released(study: str, table: str) -> list[Any]:
    """Return the runs behind a summary, from the release's own scripts."""
    papers, rivals = import_module("papers"), import_module("rivals")
    if study in papers.TABLES:
        return plan_of(papers.TABLES[study].algorithms, **papers.TABLES[study].options)[1]
    if options := dict(rivals.TABLES.get(study, {}).get(table, {})):
        return plan_of(options.pop("algorithms"), rivals.RUNS, **options)[1]
    return []


def released_settings(study: str, table: str) -> dict[Key, list[Any]]:
    return settings(_released(study, table))


def released_courses(study: str, table: str, sample: list[tuple[Key, int]]) -> list[list[Any]]:
    runs = {run.key: run for run in _released(study, table)}
    return [course(runs[key], budget) for key, budget in sample]
