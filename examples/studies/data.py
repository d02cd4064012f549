"""The runs that docs/data keeps, and the record of the code that made them."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from .jobs import RUN, Job

DIGITS = "%.9g"


class Data:
    """`STUDY.csv` has a study's runs, and `sources.json` the digest that each of its jobs had when it ran.

    Of some studies a release kept only figures. Those are in `summaries/STUDY.PART.csv`, and their source is that
    release. They stand in for the runs that are missing, and are deleted when none is.

    If a job was kept and not run again, its digest is followed by the word "confirmed" or "labelled".
    """

    def __init__(self, root: Path) -> None:
        self.folder, self.package = root / "docs" / "data", root / "hybrid_plugins"
        self.sources: dict[str, dict[str, str]] = json.loads((self.folder / "sources.json").read_bytes())
        self._runs: dict[str, dict[str, pd.DataFrame]] = {}

    def runs(self, study: str) -> dict[str, pd.DataFrame]:
        """Return the study's tables. Each has a row for each run, and a column for each contestant."""
        if study not in self._runs:
            path = self.folder / f"{study}.csv"
            tables = pd.read_csv(path, dtype={"problem": str}).groupby("table", sort=False) if path.exists() else []
            self._runs[study] = {
                name: rows.drop(columns="table").set_index(RUN).dropna(axis="columns", how="all")
                for name, rows in tables
            }
        return self._runs[study]

    def summary(self, study: str, part: str, keys: list[str], from_runs: list[dict[str, Any]]) -> pd.DataFrame:
        """Return rows of figures, indexed by `keys`: those that come from runs, and released ones for the rest."""
        path = self.folder / "summaries" / f"{study}.{part}.csv"
        released = pd.read_csv(path, dtype=dict.fromkeys(keys, str)).to_dict("records") if path.exists() else []
        return pd.DataFrame(from_runs + released).drop_duplicates(keys).set_index(keys)

    def is_stale(self, study: str, job: Job) -> bool:
        source, _, kept = self.source(study, job).partition(" ")
        is_there = self.has_runs(study, job) or (kept and self.release(study))
        return not is_there or source != job.digest(self.package)

    def source(self, study: str, job: Job) -> str:
        return self.sources.get(study, {}).get(job.name, "")

    def has_runs(self, study: str, job: Job) -> bool:
        table = self.runs(study).get(job.table)
        return table is not None and set(job.columns) <= set(table)

    def release(self, study: str) -> str | None:
        """Return the commit that the study's summary comes from, if it has one."""
        has_files = any(self.folder.glob(f"summaries/{study}.*.csv"))
        return self.sources.get(study, {}).get("summary") if has_files else None

    def keep(self, study: str, job: Job, source: str) -> None:
        """Record that a sample has shown today's code to make the job's runs as before."""
        is_labelled = job.labelled and not self.has_runs(study, job)
        self.sources[study][job.name] = f"{source} {'labelled' if is_labelled else 'confirmed'}"
        self._write_sources()

    def store(self, study: str, jobs: list[Job], job: Job, runs: pd.DataFrame, source: str) -> None:
        """Replace one job's runs, and drop whatever belongs to none of the study's jobs."""
        tables, runs = dict(self.runs(study)), runs.rename(index=str, level="problem")
        others = [column for other in jobs if other.table == job.table and other is not job for column in other.columns]
        kept = tables.get(job.table, runs).filter(others).dropna(how="all")
        tables[job.table] = pd.concat([runs, kept], axis="columns")
        whole = pd.concat({one.table: tables[one.table] for one in jobs if one.table in tables}, names=["table"])
        self._write(f"{study}.csv", whole.to_csv(float_format=DIGITS, lineterminator="\n"))
        del self._runs[study]

        sources = self.sources.setdefault(study, {})
        sources[job.name] = source
        is_whole = all(one.name in sources and self.has_runs(study, one) for one in jobs)
        if is_whole:
            self.sources[study] = {one.name: sources[one.name] for one in jobs}
        self._write_sources()
        for path in self.folder.glob(f"summaries/{study}.*.csv") if is_whole else []:
            path.unlink()

    def _write_sources(self) -> None:
        self._write("sources.json", json.dumps(self.sources, indent=1, ensure_ascii=False) + "\n")

    def _write(self, name: str, text: str) -> None:
        (draft := self.folder / f"{name}.draft").write_text(text, encoding="utf-8")
        draft.replace(self.folder / name)
