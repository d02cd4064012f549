"""Bringing a folder up to what a call asks for: its runs are kept where they still hold, and the rest are made."""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

from tqdm import tqdm

from .plan import MEASURED, Plan, unmeasured
from .probes import Probe
from .provenance import software
from .records import Record, key, plain
from .runs import Run
from .store import Folder, latest
from .workers import Records, Task


class Resumption:
    """One call of `compare` on a folder, which may be new. `execute` hands tasks to the workers."""

    def __init__(self, folder: Folder, plan: Plan, execute: Callable[[Sequence[Task]], Records]) -> None:
        self.folder, self.plan, self.execute = folder, plan, execute
        # A failed run is tried again, as a full disk or a mistake that has since been mended may have caused it.
        self.kept = [record for record in latest(folder.lines) if record["status"] == "ok"]
        self.first_runs = {run.key[:3]: run for run in plan.runs if run.number == 1}
        self.shown: set[tuple[str, str]] = set()

    def complete(self, progress: bool) -> None:
        self._refuse_other_contestants()
        self._refuse_other_settings()
        self._probe_own_problems()
        self.folder.settings = self._joined_settings()
        self.folder.save()
        wanted = {run.key: run for run in self.plan.runs} | {run.key: run for run in self._outdated()}
        current = [r for r in latest(self.folder.lines) if r["status"] == "ok" and self._is_current(r)]
        finished = set(map(key, current))
        missing = [run for run in wanted.values() if run.key not in finished]
        fresh = self.execute(missing)
        bar = tqdm(total=len(wanted), initial=len(wanted) - len(missing), unit="run", disable=not progress)
        with bar, closing(fresh):  # closing it stops the workers, wherever an interruption arrives
            for record in fresh:
                self._store(record)
                bar.update()

    def _refuse_other_contestants(self) -> None:
        names, stored_names = self.plan.settings["algorithms"], self.folder.settings["algorithms"]
        changed = [
            label
            for record in self.kept
            if (label := record["algorithm"]) in names
            if names[label] != stored_names[label]
            or (record["software"] == software() and record["digest"] != self.plan.digests[label]["digest"])
        ]
        if changed:
            raise ValueError(
                f"the parameters or the code of {_listed(changed)} have changed since the runs in {self.folder.path} "
                "were made; give it another label to compare the two, or choose another folder"
            )

    def _refuse_other_settings(self) -> None:
        settings, stored = self.plan.settings, self.folder.settings
        changed = ["seed"] if self.folder.lines and settings["seed"] != stored["seed"] else []
        with_runs, problems = set(map(_problem, self.kept)), {_problem(about): about for about in stored["problems"]}
        for about in settings["problems"]:
            if _problem(about) in with_runs:
                old = problems[_problem(about)]
                self.plan.complete(about, old)
                names = [name for name in about if name not in MEASURED and about[name] != old[name]]
                changed += [f"{name.replace('digest', 'definition')} of {about['problem']}" for name in names]
        if changed:
            raise ValueError(
                f"{self.folder.path} holds a comparison with different settings ({_listed(changed[:5])}); "
                "repeat those in its settings.json, or choose another folder"
            )

    def _probe_own_problems(self) -> None:
        own = {run.about["problem"]: run for run in self.first_runs.values() if run.about["suite"] is None}
        probes = []
        for name, run in own.items():
            stored = [record for record in self.kept if record["problem"] == name]
            if not run.about["machines"] and (stored or unmeasured(run.about)):
                probes.append(Probe.of(run, stored))
        with closing(self.execute(probes)) as results:
            for result in results:
                if result["change"]:
                    raise ValueError(
                        f"the problem {result['problem']} has changed since the runs in {self.folder.path} were made: "
                        f"{result['change']}. Choose another folder"
                    )
                self.plan.complete(own[result["problem"]].about, result)

    def _joined_settings(self) -> dict[str, Any]:
        """Return the settings of this call, followed by what else the folder has runs of."""
        settings, stored, lines = self.plan.settings, self.folder.settings, self.folder.lines
        labels = {record["algorithm"] for record in lines} - set(settings["algorithms"])
        problems = set(map(_problem, lines)) - set(map(_problem, settings["problems"]))
        return settings | {
            "algorithms": settings["algorithms"] | {k: v for k, v in stored["algorithms"].items() if k in labels},
            "problems": settings["problems"] + [about for about in stored["problems"] if _problem(about) in problems],
            "runs": max([settings["runs"], *(record["run"] for record in lines)]),
        }

    def _is_current(self, record: Record) -> bool:
        """Whether a run was made by today's software, and by today's text of its contestant's files."""
        files = self.plan.digests.get(record["algorithm"], record).get("files")
        return bool(record["software"] == software() and record.get("files") == files)

    def _outdated(self) -> list[Run]:
        """Return the runs that other software made, unless today's software makes them in the same way.

        To see that, the longest run of each contestant on each problem is repeated. Their seeds are the same, so if it
        comes out as before, the others are taken over. The same goes for an edit to a contestant's files that has left
        its digest alone: that may be a further class, or code that the digest cannot reach.
        """
        groups: dict[tuple[str, str], list[Record]] = defaultdict(list)
        for record in self.kept:
            if not self._is_current(record) and key(record)[:3] in self.first_runs:
                groups[record["algorithm"], record["problem"]].append(record)
        if not groups:
            return []
        names = _listed(label for label, _ in groups)
        _say(
            f"Other software, or another version of your files, made the runs of {names}. One per problem is repeated."
        )
        longest = {pair: max(group, key=lambda record: record["evaluations"]) for pair, group in groups.items()}
        with closing(self.execute([self._run_of(record) for record in longest.values()])) as repeated:
            for record in repeated:
                pair = record["algorithm"], record["problem"]
                if _course(record) == _course(longest[pair]):
                    for old in groups.pop(pair):
                        old |= self._origin(old) | {"sample": old["sample"] or plain(record["sample"])}
                else:
                    self._store(record)
        self.folder.save()
        if groups:
            _say(f"The runs of {_listed(label for label, _ in groups)} come out differently, and are made again.")
        return [self._run_of(record) for group in groups.values() for record in group]

    def _run_of(self, record: Record) -> Run:
        return replace(self.first_runs[key(record)[:3]], number=record["run"])

    def _origin(self, record: Record) -> Record:
        return {"software": software(), **self.plan.digests[record["algorithm"]]}

    def _store(self, record: Record) -> None:
        """A traceback shows paths and source lines, so it goes to the terminal alone, once for each culprit."""
        for culprit, traceback in record.pop("tracebacks").items():
            if (place := (culprit, record[culprit])) not in self.shown:
                self.shown.add(place)
                _say(f"The {culprit} {record[culprit]} raised an error:\n{traceback}")
        self.folder.add(record | self._origin(record))


def _problem(entry: dict[str, Any]) -> tuple[str, int]:
    return entry["problem"], entry["instance"]


def _course(record: Record) -> Any:
    """Return what must repeat if a run is made in the same way."""
    reached = [error for error, _ in record["hits"]]
    return plain([record["status"], record["evaluations"], record["violation"], record["trace"], reached])


def _listed(names: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(names))


def _say(text: str) -> None:
    tqdm.write(text, file=sys.stderr)
