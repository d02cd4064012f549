"""A version of the package, the processes that run it, and the file that keeps its runs."""

import csv
import io
import subprocess
import sys
import traceback
import warnings
import zipfile
from importlib import import_module
from pathlib import Path
from types import ModuleType

import loky
import numpy as np

from .kinds import KINDS, definition
from .task import Array

ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def extract(clone: Path, commit: str, folder: Path) -> None:
    """Write the package and the examples of a commit into a folder."""
    command = ["git", "archive", "--format=zip", commit, "hybrid_plugins", "examples"]
    archive = subprocess.run(command, cwd=clone, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"This needs a clone that has commit {commit}. Git says: {archive.stderr.decode()}")
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)


def _choose(source: Path, release: Path) -> None:
    """Make `hybrid_plugins` the package in `source`, and `released` that in `release`.

    Only the suites of the latter are wanted, so its ``__init__`` files, which import the algorithms, are passed over.
    """
    sys.path.insert(0, str(source))
    if not Path(import_module("hybrid_plugins").__file__).is_relative_to(source):
        raise RuntimeError("hybrid_plugins was imported before its version was chosen")
    for name, folder in {"released": "hybrid_plugins", "released.bench": "hybrid_plugins/bench"}.items():
        sys.modules[name] = ModuleType(name)
        sys.modules[name].__path__ = [str(release / folder)]
    warnings.simplefilter("ignore")


def _run(name: str, number: int, part: str | None) -> tuple[float, float]:
    """Return the score and the figure of one run. One that raises scores 0, and its figure is NaN."""
    kind = KINDS[name]
    algorithm = getattr(import_module("hybrid_plugins"), kind.algorithm)
    if part and kind.algorithm == "AutoHybrid":
        algorithm = import_module("..variants", __package__).without(part)
    try:
        return kind.run(number, algorithm)
    except Exception:
        print(f"Run {number} of {name} raised:\n{traceback.format_exc(-3)}", file=sys.stderr)
        return 0.0, np.nan


class Store:
    """A CSV file with a row for each kind. A row counts only for the version and the definition that it names."""

    FIELDS = ("kind", "version", "definition", "scores", "figures")

    def __init__(self, path: Path, version: str) -> None:
        self.path, self.version = path, version
        lines = path.read_text().splitlines() if path.exists() else []
        self.rows = {row["kind"]: row for row in csv.DictReader(lines) if row["version"] == version}

    def read(self, name: str) -> Array:
        """Return a score and a figure for each stored run."""
        row = self.rows.get(name)
        if row is None or row["definition"] != definition(KINDS[name]):
            return np.empty((0, 2))
        return np.array([row["scores"].split(), row["figures"].split()], dtype=float).T

    def write(self, name: str, runs: Array) -> None:
        scores = " ".join(f"{score:g}" for score in runs[:, 0].round(3))
        figures = " ".join(f"{figure:.3g}" for figure in runs[:, 1])
        self.rows[name] = dict(
            zip(self.FIELDS, (name, self.version, definition(KINDS[name]), scores, figures), strict=True)
        )
        writer = csv.DictWriter(text := io.StringIO(), self.FIELDS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(self.rows[name] for name in KINDS if name in self.rows)
        self.path.parent.mkdir(parents=True, exist_ok=True)
        (draft := self.path.with_suffix(".draft")).write_text(text.getvalue())
        draft.replace(self.path)


class Version:
    """`source` and `release` are folders that each hold a package. The processes start with the first run."""

    def __init__(self, store: Store, source: Path, release: Path, jobs: int, part: str | None = None) -> None:
        self.store, self.part = store, part
        warnings.filterwarnings("ignore", "A worker was restarted")  # loky does so as it grows, and no run is lost
        self.pool = loky.ProcessPoolExecutor(jobs, initializer=_choose, initargs=(source, release), env=ONE_THREAD)

    def runs(self, name: str, count: int) -> Array:
        """Return the first runs of a kind, and make those that are not stored."""
        stored = self.store.read(name)
        if futures := [self.pool.submit(_run, name, number, self.part) for number in range(len(stored), count)]:
            self.store.write(name, np.vstack([stored, *(future.result() for future in futures)]))
        return self.store.read(name)[:count]

    def close(self) -> None:
        self.pool.shutdown(kill_workers=True)
