"""A study is a list of jobs. Each makes the runs of one team on one table, and is repeated only when it is stale."""

from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from fnmatch import fnmatch
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from hybrid_plugins.bench.naming.objects import CLASSES
from hybrid_plugins.bench.plan import Plan

from .digests import digest
from .release.samples import plan_of
from .sessions import Session

OURS = "AutoHybrid"
UNSEEN = range(101, 111)  # instances that no tuning has used
RUN = ["problem", "instance", "run"]  # the index of a table of runs
Score = Callable[[pd.DataFrame], Any]  # from the rows that `compare` returns to a number for each
# Parts of the package that few studies use.
SOLVE, SPEED = ("_solve.py", "hosts/solve/*"), ("bench/speed.py",)
KIT = "local.py", "algorithms/local_search.py", "algorithms/memetic.py"


class Team(Enum):
    AUTO = OURS
    PUBLISHED = "published"  # our versions of the published algorithms, the local searches among them
    PEERS = "peers"


def _files(package: Path, team: Team, also: Sequence[str]) -> list[Path]:
    """Return the package's files that can change a team's runs. A new file counts unless it is ruled out."""
    unused = ["__init__.py", "cli.py", "plotting.py", "bench/pages/*", *SOLVE, *SPEED]  # the first only has names
    left_out = {
        Team.AUTO: [*unused, *KIT],
        Team.PUBLISHED: [*unused, "auto/*", "algorithms/auto.py"],
        Team.PEERS: ["*"],
    }[team]

    def matches(name: str, patterns: Sequence[str]) -> bool:
        return any(fnmatch(name, pattern) for pattern in patterns)

    names = sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py"))
    return [package / name for name in names if matches(name, also) or not matches(name, left_out)]


class Job(NamedTuple):
    """`function` takes a session and the arguments, and returns a row for each run, with the index `RUN`.

    The arguments are plain values and global functions or classes, so that they have a digest. A job that shares its
    table with others names the columns that it fills. `also` names files of the package that it uses, and that its team
    usually does not. A job is `labelled` if its summary cannot be made again, and its page says so.
    """

    table: str
    team: Team
    function: Callable[..., pd.DataFrame]
    arguments: tuple[Any, ...] = ()
    columns: Sequence[str] = ()
    also: Sequence[str] = ()
    labelled: bool = False

    @property
    def name(self) -> str:
        return f"{self.table}/{self.team.value}"

    def digest(self, package: Path) -> str:
        """Return the digests of the definition and of the package's code, joined by a hyphen."""
        return f"{digest(self.function, self.arguments)}-{digest(_files(package, self.team, self.also))}"

    def plan(self) -> Plan | None:
        """Return the runs of a job that comes from `contest`."""
        if self.function is not _compared:
            return None
        members, _, options = self.arguments
        return plan_of(_made(members), **_with_problems(options))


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


def _made(members: dict[str, Any]) -> dict[str, Any]:
    return {label: one() if callable(one) else one for label, one in members.items()}


def _with_problems(options: dict[str, Any]) -> dict[str, Any]:
    if "problems" not in options:
        return options
    make, *arguments = options["problems"]
    return options | {"problems": make(*arguments)}


def _compared(session: Session, members: dict[str, Any], score: Score, options: dict[str, Any]) -> pd.DataFrame:
    runs = session.compare(_made(members), **_with_problems(options))
    return runs.assign(score=score(runs)).pivot_table("score", RUN, "algorithm", sort=False)
