"""A study is a list of jobs. Each makes the runs of one team on one table, and is repeated only when it is stale."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from fnmatch import fnmatch
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from joblib import Memory, Parallel, delayed, parallel_config

from hybrid_plugins.bench import compare
from hybrid_plugins.bench.naming.objects import CLASSES

from .digests import digest

OURS = "AutoHybrid"
UNSEEN = range(101, 111)  # instances that no tuning has used
RUN = ["problem", "instance", "run"]  # the index of a table of runs
Score = Callable[[pd.DataFrame], Any]  # from the rows that `compare` returns to a number for each


class Team(Enum):
    AUTO = OURS
    PUBLISHED = "published"  # our versions of the published algorithms, the local searches among them
    PEERS = "peers"

    def source(self, package: Path) -> list[Path]:
        """Return the package's files that can change this team's runs. A new file counts unless it is ruled out."""
        presentation = ["cli.py", "plotting.py", "bench/pages/*"]
        left_out = {
            Team.AUTO: presentation,
            Team.PUBLISHED: [*presentation, "auto/*", "algorithms/auto.py"],
            Team.PEERS: ["*"],
        }[self]
        names = sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py"))
        return [package / name for name in names if not any(fnmatch(name, pattern) for pattern in left_out)]


@dataclass
class Session:
    """Where a job makes its runs. Those that are finished stay in `folder`, so an interrupted job resumes."""

    folder: Path
    processes: int

    def compare(self, contestants: dict[str, Any], **options: Any) -> pd.DataFrame:
        return compare(contestants, out=self.folder, workers=self.processes, **options)

    def map(self, function: Callable[..., Any], calls: Iterable[tuple[Any, ...]]) -> list[Any]:
        stored = Memory(self.folder, verbose=0).cache(function)
        with parallel_config("loky", inner_max_num_threads=1):
            return Parallel(self.processes)(delayed(stored)(*arguments) for arguments in calls)


class Job(NamedTuple):
    """`function` takes a session and the arguments, and returns a row for each run, with the index `RUN`.

    The arguments are plain values and global functions or classes, so that they have a digest. A job that shares its
    table with others names the columns that it fills.
    """

    table: str
    team: Team
    function: Callable[..., pd.DataFrame]
    arguments: tuple[Any, ...] = ()
    columns: Sequence[str] = ()

    @property
    def name(self) -> str:
        return f"{self.table}/{self.team.value}"

    def digest(self, package: Path) -> str:
        return digest(self.function, self.arguments, self.team.source(package))


def by_run(cases: Iterable[tuple[Any, int]], columns: Any) -> pd.DataFrame:
    """Return a table of runs from columns that have one figure for each problem and instance."""
    return pd.DataFrame(columns, pd.MultiIndex.from_tuples([(*case, 1) for case in cases], names=RUN))


def teams(contestants: Iterable[str] | dict[str, Any]) -> dict[Team, dict[str, Any]]:
    """Sort contestants into teams by their labels. A label alone is also the contestant's name for `compare`."""
    labelled = contestants if isinstance(contestants, dict) else {name: name for name in contestants}
    found: dict[Team, dict[str, Any]] = {}
    for label, contestant in labelled.items():
        name = label.replace("(", " ").split()[0]
        team = Team.AUTO if name == OURS else Team.PUBLISHED if name in CLASSES else Team.PEERS
        found.setdefault(team, {})[label] = contestant
    return found


def share(runs: pd.DataFrame) -> pd.Series:
    """Return the share of the targets. A run that crashed reaches none."""
    return runs["targets"].fillna(0.0).round(4)


def error(runs: pd.DataFrame) -> pd.Series:
    return runs["error"].fillna(float("inf"))


def contest(table: str, contestants: Any, score: Score = share, seed: int = 1, **options: Any) -> list[Job]:
    """Return a job for each team. `options` are those of `compare`, but `problems` is a function and its arguments.

    A contestant that `compare` cannot name is given as a function or class that makes it.
    """
    return [
        Job(table, team, _compared, (members, score, {"seed": seed, **options}), list(members))
        for team, members in teams(contestants).items()
    ]


def _compared(session: Session, members: dict[str, Any], score: Score, options: dict[str, Any]) -> pd.DataFrame:
    if "problems" in options:
        make, *arguments = options["problems"]
        options = options | {"problems": make(*arguments)}
    runs = session.compare({label: one() if callable(one) else one for label, one in members.items()}, **options)
    return runs.assign(score=score(runs)).pivot_table("score", RUN, "algorithm", sort=False)
