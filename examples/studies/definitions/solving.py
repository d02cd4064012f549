"""How busy `solve` keeps real workers, and how long it takes to go on from a journal. Both are timed."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from hybrid_plugins import solve

from ..data import Data
from ..jobs import SOLVE, Job, Session, Team, by_run
from ..pages import Output, Words

BOUNDS, WORKERS, BUDGET, SEEDS = [(-5, 5)] * 6, 8, 1000, (1, 2)
MEAN_SECONDS, SIGMA = 0.15, 0.6  # of the calls, whose times are lognormal
ROWS = 10_000, 100_000


def bumps(x: np.ndarray) -> float:
    return float(np.sum((x - 1) ** 2 + 3 * (1 - np.cos(4 * np.cumsum(x - 1)))))


def busy_shares(seed: int, folder: Path) -> dict[str, float]:
    mean, sigma = MEAN_SECONDS, SIGMA

    def simulation(x: np.ndarray) -> float:  # it needs nothing of this module, which is slow to import
        time.sleep(mean * np.random.default_rng().lognormal(-(sigma**2) / 2, sigma))
        return float(np.sum((x - 1) ** 2 + 3 * (1 - np.cos(4 * np.cumsum(x - 1)))))

    start = time.perf_counter()
    table = solve(simulation, BOUNDS, BUDGET, WORKERS, seed=seed, journal=folder / "busy.csv", progress=False).table
    whole, work = time.perf_counter() - start, table.seconds.sum() / WORKERS
    span = ((table.started - table.started.min()).dt.total_seconds() + table.seconds).max()
    return {"busy": round(work / span, 4), "busy with the start": round(work / whole, 4)}


def seconds_to_resume(seed: int, rows: int, folder: Path) -> float:
    options = {"workers": 0, "seed": seed, "journal": folder / f"{rows}.csv", "progress": False}
    solve(bumps, BOUNDS, rows, **options)
    start = time.perf_counter()
    solve(bumps, BOUNDS, rows + 1, **options)
    return round(time.perf_counter() - start, 2)


def times(session: Session) -> pd.DataFrame:
    results = []
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as folder:
            resuming = {f"{rows} rows": seconds_to_resume(seed, rows, Path(folder)) for rows in ROWS}
            results.append(busy_shares(seed, Path(folder)) | resuming)
    return by_run([("bumps", seed) for seed in SEEDS], results)


STUDIES = {"solving": [Job("times", Team.AUTO, times, also=SOLVE)]}


def outputs(data: Data) -> Iterator[Output]:
    from_runs = [
        {"figure": name, "mean": mean} for runs in data.runs("solving").values() for name, mean in runs.mean().items()
    ]
    means = data.summary("solving", "means", ["figure"], from_runs)["mean"]
    yield Words(
        f"busy {means['busy']:.1%} of the time from the first call to the last, and "
        f"{means['busy with the start']:.1%} of the whole run"
    )
    yield Words(f"{means['10000 rows']:.1f} s for 10,000 rows, and {means['100000 rows']:.1f} s for 100,000")
