"""The blocking flow shop: without buffers, a job holds its machine until the next one is free."""

from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _checks as check
from ..base import Benchmark
from . import taillard
from .tables import choose, read_tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class BlockingFlowShop(Benchmark):
    """Find the order of jobs with the least makespan.

    A solution is a permutation of ``0 .. jobs - 1``; give the algorithms of this package
    ``sampling=PermutationRandomSampling()``, or wrap the problem in `RandomKeys`.

    Parameters
    ----------
    times : The processing times, with a row per job and a column per machine.
    name : What reports call the problem.
    best_known : The least makespan that is known, if any. It becomes `optimum`.
    """

    reading: str | None = None  # what `from_file` took from its file

    def __init__(self, times: ArrayLike, name: str = "flow-shop", best_known: float | None = None) -> None:
        self.times = np.array(times, dtype=float)
        if self.times.ndim != 2 or not self.times.size:
            raise ValueError(f"times must be a table of jobs by machines, got shape {self.times.shape}")
        for job, machine in np.argwhere(~(np.isfinite(self.times) & (self.times >= 0)))[:1]:
            raise ValueError(f"times[{job}, {machine}] is {self.times[job, machine]}; it must be finite and at least 0")
        jobs = len(self.times)
        super().__init__(name, best_known, n_var=jobs, xl=0, xu=jobs - 1, vtype=int)

    @classmethod
    def taillard(cls, number: int) -> "BlockingFlowShop":
        """Return Taillard's instance 1 to 120, with its best-known makespan as `optimum`.

        Those are from Shao et al. (2019), Eng. Appl. Artif. Intell. 78, Table 10, where 101 and 114 may be misprints.
        """
        if check.integer("Taillard's instance number", number, 1) > len(taillard.SEEDS):
            raise ValueError(f"Taillard's instance number must be from 1 to 120, got {number}")
        return cls(taillard.processing_times(number), f"ta{number:03}", taillard.BEST_KNOWN[number - 1])

    @classmethod
    def from_file(
        cls,
        path: str | PathLike[str],
        *,
        instance: int | None = None,
        layout: str | None = None,
        lines: Sequence[int] | None = None,
        columns: Sequence[int | str] | None = None,
        decimal: str | None = None,
    ) -> "BlockingFlowShop":
        """Read processing times in the layout of Taillard, OR-Library or VRF, or from a CSV file.

        The file may have up to 5 MB, in one of these layouts:

        - Taillard's, with or without captions: the numbers of jobs and machines, and then a line per machine.
        - OR-Library's and VRF's: those numbers, and then a line per job with a machine's number before each time.
        - Plain: those numbers, and then a line per job.
        - CSV: a row per job and a column per machine, in processing order; or the reverse, if the labels say so.

        The separator, the encoding and the decimal mark are detected. Titles, names, remarks, words after a ``#``, and
        what is labelled as job numbers, totals, averages, due dates, quantities or costs are left out. A job may be
        called Max, so a total or a statistic must also follow from the other numbers.

        A cell that is empty, negative or not a number is an error that names its line, and so is a row that is longer
        than its header, or a quote that is not closed. A table with a row for each operation is refused. Where the file
        leaves a doubt, the error names the option that settles it. A column of other numbers that has no telling header
        cannot be told from times. So check the result's `reading`, which says what was taken and what was left out, and
        which ``compare`` prints.

        Parameters
        ----------
        instance : which of several in the file, from 1.
        layout : "job-rows" or "machine-rows", or "pairs" where a machine's number stands before each time.
        lines : the lines of the file that hold times, from 1.
        columns : the columns that hold times, in processing order: their headers, or their numbers from 1.
        decimal : "." or ",", for numbers such as 1,250 that can be read both ways.
        """
        table = choose(Path(path), read_tables(Path(path), layout, lines, columns, decimal), instance)
        shop = cls(table.times, Path(path).stem)
        shop.reading = table.account
        return shop

    def makespan(self, order: ArrayLike) -> Any:
        """Return the makespan of one order, or an array with that of each row."""
        for departures in self._departures(order):
            last = departures[-1]
        return float(last[0]) if np.ndim(order) == 1 else last

    def gantt(self, order: ArrayLike) -> "Figure":
        """Draw the schedule of one order. Save it with ``savefig``."""
        from .gantt import draw

        if np.ndim(order) != 1:
            raise ValueError(f"gantt draws one order, got shape {np.shape(order)}")
        jobs = np.asarray(order).astype(int)
        return draw(jobs, self.times[jobs], np.array([row[:, 0] for row in self._departures(order)]))

    def _departures(self, order: ArrayLike) -> Iterator[NDArray[np.float64]]:
        """Yield for each position a (machines + 1, orders) array: its start, then when it leaves each machine.

        A job leaves machine j at d[j] = max(d[j - 1] + p[j], previous[j + 1]). Less the job's cumulative
        time, that is a running maximum, so only the positions need a Python loop.
        """
        orders = np.atleast_2d(order)
        if orders.shape[1:] != (self.n_var,) or (np.sort(orders) != np.arange(self.n_var)).any():
            raise ValueError(
                f"an order must be a permutation of 0 to {self.n_var - 1}; "
                "give our algorithms sampling=PermutationRandomSampling(), and others RandomKeys(problem)"
            )
        cumulative = np.vstack([np.zeros(self.n_var), self.times.T.cumsum(0)])
        departures = np.zeros((len(cumulative), len(orders)))
        for jobs in orders.T.astype(np.intp):
            work = cumulative.take(jobs, axis=1)
            np.maximum.accumulate(departures[1:] - work[:-1], axis=0, out=departures[:-1])
            departures[-1] = departures[-2]
            departures += work
            yield departures.copy()

    def _values(self, X: NDArray[Any]) -> Any:
        return self.makespan(X)
