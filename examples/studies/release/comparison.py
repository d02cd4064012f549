"""Run the release and the working tree side by side, and print what has changed."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from fnmatch import fnmatch
from pathlib import Path

import numpy as np

from ..digests import digest
from . import RELEASE
from .kinds import GROUPS, KINDS, Goal
from .task import Array
from .verdicts import Change
from .versions import Store, Version, extract

ROOT = Path(__file__).parents[3]
STORED = ROOT / "docs" / "data" / "release.csv"
FULL = 3  # the full form has this many times the runs of the quick one
SECOND_LOOK = 3  # and a kind that looks worse gets this many times its runs


@contextmanager
def _versions(folder: Path, jobs: int, part: str | None) -> Iterator[tuple[Version, Version]]:
    """The working tree is copied first, so that it can be edited while the comparison runs."""
    with tempfile.TemporaryDirectory() as scratch:
        release, tree = Path(scratch, "release"), Path(scratch, "tree")
        extract(ROOT, RELEASE, release)
        shutil.copytree(ROOT / "hybrid_plugins", tree / "hybrid_plugins")
        version = digest(RELEASE, sorted(tree.rglob("*.py")), part)
        with (
            closing(Version(Store(STORED, RELEASE), release, release, jobs)) as old,
            closing(Version(Store(folder / f"tree-{version}.csv", version), tree, release, jobs, part)) as new,
        ):
            yield old, new


def select(patterns: list[str]) -> dict[str, list[str]]:
    """Return the kinds in each group that match any pattern, by their own name or by the group's."""

    def matches(pattern: str) -> set[str]:
        return {name for group in GROUPS for name in GROUPS[group] if fnmatch(name, pattern) or group == pattern}

    if unknown := [pattern for pattern in patterns if not matches(pattern)]:
        known = "\n".join(f"{group}: {' '.join(kinds)}" for group, kinds in GROUPS.items())
        raise SystemExit(f"No kind matches {', '.join(unknown)}. These are the groups and their kinds:\n{known}")
    chosen = set().union(*map(matches, patterns or ["*"]))
    return {group: names for group in GROUPS if (names := [name for name in GROUPS[group] if name in chosen])}


def _sample(old: Version, new: Version, name: str, count: int) -> tuple[Array, Array, Change]:
    before, after = old.runs(name, count), new.runs(name, count)
    return before, after, Change.between(before[:, 0], after[:, 0])


def _figures(before: Array, after: Array, goal: Goal | None) -> str:
    medians = " to ".join(f"{np.median(np.fmin(figures, np.inf)):.3g}" for figures in (before, after))
    if goal is None:
        return medians
    share = np.mean(after <= goal.limit)
    return f"{medians}; {share:.0%} at most {goal.limit:g}, goal {'met' if share >= goal.share else 'not met'}"


def report(old: Version, new: Version, groups: dict[str, list[str]], size: int) -> list[str]:
    """Print a line for each kind and for the mean of each group, and return the names of those that lost."""
    tests = sum(len(names) + (len(names) > 1) for names in groups.values())
    losses = []

    def judged(name: str, change: Change, has_crashed: bool = False) -> str:
        mark = "CRASH" if has_crashed else {1: "gain", 0: "", -1: "LOSS"}[change.sign(tests)]
        if mark.isupper():
            losses.append(name)
        return f"{change.mean:+.3f} ± {change.error:.3f} {mark or '?' * change.is_suspicious:5}"

    print(f"{'kind':26} runs {RELEASE:>7}   tree  {'change':20} median figure")
    for group, names in groups.items():
        changes = []
        for name in names:
            before, after, change = _sample(old, new, name, size * KINDS[name].runs)
            if change.is_suspicious:
                before, after, change = _sample(old, new, name, SECOND_LOOK * len(before))
            changes.append(change)
            has_crashed = np.isnan(after[:, 1]).sum() > np.isnan(before[:, 1]).sum()
            scores = f"{len(after):4} {before[:, 0].mean():7.3f} {after[:, 0].mean():6.3f}"
            figures = _figures(before[:, 1], after[:, 1], KINDS[name].goal)
            print(f"{name:26} {scores}  {judged(name, change, has_crashed)} {figures}", flush=True)
        if len(changes) > 1:
            print(f"{f'mean of {group}':46}  {judged(group, Change.mean_of(changes))}\n", flush=True)
    return losses


def compare(folder: Path, quick: bool, only: list[str], without: str | None, jobs: int) -> int:
    """Return the command's exit status, which is 1 if there is a loss."""
    groups = select(only)
    with _versions(folder, jobs, without) as (old, new):
        losses = report(old, new, groups, 1 if quick else FULL)
    print("A change is the paired mean and its standard error. A ? marks a loss that chance may explain.")
    print(f"Worse than {RELEASE}: {', '.join(losses)}." if losses else f"No loss against {RELEASE} is beyond chance.")
    return int(bool(losses))
