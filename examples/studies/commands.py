"""The commands that run the studies and keep the manual's figures true to them. Each returns its exit status."""

import difflib
import shutil
import time
from contextlib import closing
from fnmatch import fnmatch
from pathlib import Path

from . import definitions, pages
from .confirmation import Confirmation
from .data import Data
from .jobs import Job
from .sessions import Session

ROOT = Path(__file__).parents[2]


def _select(patterns: list[str]) -> list[tuple[str, Job]]:
    """Return the jobs of the studies that are named, and those whose STUDY/TABLE/TEAM matches a pattern."""
    jobs = [(study, job) for study, jobs in definitions.STUDIES.items() for job in jobs]

    def matches(study: str, job: Job, pattern: str) -> bool:
        return study == pattern or fnmatch(f"{study}/{job.name}", pattern)

    if unknown := [pattern for pattern in patterns if not any(matches(*named, pattern) for named in jobs)]:
        raise SystemExit(f"Nothing matches {', '.join(unknown)}. The studies are {', '.join(definitions.STUDIES)}.")
    return [named for named in jobs if any(matches(*named, pattern) for pattern in patterns or ["*"])]


def run(studies: list[str], folder: Path, jobs: int, again: bool = False, root: Path = ROOT) -> int:
    data = Data(root)
    # The digests are taken first, as code that is edited later is not the code that this process has imported.
    due = [
        (study, job, job.digest(data.package)) for study, job in _select(studies) if again or data.is_stale(study, job)
    ]
    with closing(Confirmation(data, root)) as confirmation:
        for number, (study, job, source) in enumerate(due, 1):
            print(f"{study}/{job.name} ({number} of {len(due)})", flush=True)
            session, start = Session(folder / f"{study}-{source}", jobs), time.monotonic()
            session.folder.mkdir(parents=True, exist_ok=True)
            if doubt := "--again is given" if again else confirmation.doubt(study, job, source, session):
                print(f"  All its runs are made, as {doubt}.", flush=True)
                data.store(study, definitions.STUDIES[study], job, job.function(session, *job.arguments), source)
            else:
                print("  A sample comes out as before, so its figures are kept.")
                data.keep(study, job, source)
            print(f"  That took {time.monotonic() - start:.0f} s.", flush=True)
            shutil.rmtree(session.folder)
    return write(root)


def status(studies: list[str], root: Path = ROOT) -> int:
    data, stale, kept = Data(root), {}, {}
    for study, job in _select(studies):
        if data.is_stale(study, job):
            stale.setdefault(study, []).append(job)
        elif word := data.source(study, job).partition(" ")[2]:
            kept.setdefault(word, []).append(study)
    for word, names in kept.items():
        print(f"Kept after a sample, and {word}: {len(names)} jobs, of {', '.join(dict.fromkeys(names))}")
    for study, jobs in stale.items():
        teams = ", ".join(dict.fromkeys(job.team.value for job in jobs))
        release = data.release(study)
        note = f"; its summary is from release {release}" if release else ""
        print(f"{study}: {len(jobs)} of {len(definitions.STUDIES[study])} jobs are stale ({teams}){note}")
        for job in jobs if studies else []:
            print(f"  {study}/{job.name}")
    print("To renew them: python -m examples.studies run" if stale else "No job is stale.")
    return int(bool(stale))


def _changes(root: Path) -> pages.Pages:
    return pages.updated(pages.read(root), definitions.outputs(Data(root)))


def write(root: Path = ROOT) -> int:
    for path, text in _changes(root).items():
        path.write_text(text, encoding="utf-8")
        print(f"Wrote {path.relative_to(root)}. Read whether its words still fit its figures.")
    return 0


def check(root: Path = ROOT) -> int:
    changes = _changes(root)
    for path, text in changes.items():
        print(f"{path.relative_to(root)} differs from the stored runs.")
        if path.suffix == ".md":
            printed = path.read_text(encoding="utf-8").splitlines()
            print(*difflib.unified_diff(printed, text.splitlines(), "printed", "stored", n=0, lineterm=""), sep="\n")
    print("To mend them: python -m examples.studies write" if changes else "The printed figures are the stored ones.")
    return int(bool(changes))
