"""Keeping the figures of a stale job, once a sample has shown that today's code makes the same runs.

Most changes to the package leave the published algorithms alone, and their runs take a day.
"""

import random
import tempfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import loky
import pandas as pd

from hybrid_plugins.bench.runs import Run

from .data import DIGITS, Data
from .jobs import Job, Team
from .release import samples
from .release.versions import ONE_THREAD, extract
from .sessions import Session

# Of each contestant's stored runs. A score has some 50 steps, so a few runs could agree by chance.
SHARE, FEWEST = 0.1, 8
# The most evaluations of each contestant's runs beside a release, where any change shows in the course of one run.
# The first is long enough for a population to converge, and the others add problems.
BUDGETS = 100_000, 10_000, 10_000


def _on_different_problems(runs: list[Run]) -> list[Run]:
    """Reorder runs, so that no problem comes again before each has had its turn."""
    seen: dict[str, int] = {}

    def turn(run: Run) -> int:
        seen[run.key[0]] = seen.get(run.key[0], 0) + 1
        return seen[run.key[0]]

    return sorted(runs, key=turn)


class Confirmation:
    """It keeps a process for each release that it has needed, until it is closed."""

    def __init__(self, data: Data, clone: Path) -> None:
        self.data, self.clone, self.stack = data, clone, ExitStack()
        self.releases: dict[str, loky.ProcessPoolExecutor] = {}

    def doubt(self, study: str, job: Job, source: str, session: Session) -> str | None:
        """Return why the job must be run whole, or None if its figures still hold. `source` is its digest today."""
        if job.team is Team.AUTO or (plan := job.plan()) is None:
            return "no sample can stand for them"
        runs = random.Random(source).sample(plan.runs, len(plan.runs))  # other code gets another sample
        if self.data.has_runs(study, job):
            if self.data.source(study, job).split("-")[0] != source.split("-")[0]:
                return "the stored ones are not of today's definition"
            return self._beside_stored_runs(study, job, runs, session)
        if commit := self.data.release(study):
            return self._beside_release(study, job, runs, commit)
        return "none are stored"

    def _beside_stored_runs(self, study: str, job: Job, runs: list[Run], session: Session) -> str | None:
        if any(run.about["seconds"] for run in runs):
            return "they are timed"
        stored = self.data.runs(study)[job.table]

        def figure(table: pd.DataFrame, run: Run) -> str:
            return DIGITS % table[run.label].get((*run.key[:2], run.number), float("nan"))

        if any(figure(stored, run) == "nan" for run in runs):
            return "some are missing"
        sample = []
        for label in job.columns:
            own = [run for run in runs if run.label == label]
            # Other code would often solve the same problems, and fail on the same. So those come last.
            ends = {DIGITS % end for end in (stored[label].min(), stored[label].max())}
            first = _on_different_problems([run for run in own if run.number == 1])  # `compare` probes with these
            first.sort(key=lambda run, ends=ends: figure(stored, run) in ends)
            sample += first[: max(FEWEST, round(SHARE * len(own)))]
        today = job.function(replace(session, only={run.key for run in sample}), *job.arguments)
        return _differing([run for run in sample if figure(today, run) != figure(stored, run)])

    def _beside_release(self, study: str, job: Job, runs: list[Run], commit: str) -> str | None:
        release = self._process(commit)
        theirs = release.submit(samples.released_settings, study, job.table).result()
        if samples.settings(runs) != {key: settings for key, settings in theirs.items() if key[2] in job.columns}:
            return f"release {commit} made its summary with other settings"
        if any(run.about["seconds"] for run in runs) and not job.labelled:
            return "they are timed"
        sample = [
            (run, min(budget, run.about["budget"] or min(BUDGETS)))
            for label in job.columns
            for run, budget in zip(_on_different_problems([r for r in runs if r.label == label]), BUDGETS, strict=False)
        ]
        before = release.submit(samples.released_courses, study, job.table, [(run.key, most) for run, most in sample])
        today = [samples.course(*pair) for pair in sample]
        pairs = zip(sample, today, before.result(), strict=True)
        return _differing([run for (run, _), new, old in pairs if new != old or new[0] != "ok"])

    def _process(self, commit: str) -> loky.ProcessPoolExecutor:
        if commit not in self.releases:
            folder = Path(self.stack.enter_context(tempfile.TemporaryDirectory()))
            extract(self.clone, commit, folder)
            pool = loky.ProcessPoolExecutor(1, initializer=samples.enter, initargs=(folder,), env=ONE_THREAD)
            self.stack.callback(pool.shutdown, kill_workers=True)
            self.releases[commit] = pool
        return self.releases[commit]

    def close(self) -> None:
        self.stack.close()


def _differing(runs: list[Run]) -> str | None:
    return f"{len(runs)} of a sample come out differently, such as {runs[0].title}" if runs else None
