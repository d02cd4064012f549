"""Summaries and tests of final results. Lower is better throughout."""

import math
import warnings
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cached_property, partial
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from .equalities import LEEWAY
from .permutations import rank_sum_p, signed_rank_p
from .power import ALPHA

_ROUNDING_ERROR = 1e-13  # of an objective's value, relative to its size


def holm(p_values: ArrayLike) -> NDArray[np.float64]:
    """Return Holm's adjusted p-values."""
    p = np.asarray(p_values, dtype=float)
    order = p.argsort()
    return np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1.0)[order.argsort()]


def quartiles(sample: ArrayLike) -> tuple[float, float]:
    """Return the nearest results on the outer side, as interpolation fails beside a run that scores inf."""
    values = np.asarray(sample, dtype=float)
    return float(np.quantile(values, 0.25, method="lower")), float(np.quantile(values, 0.75, method="higher"))


def critical_difference(algorithms: int, problems: int) -> float:
    """Return the least difference in mean rank that Nemenyi's test finds significant (Demšar, 2006)."""
    q = stats.studentized_range.ppf(1 - ALPHA, algorithms, np.inf) / math.sqrt(2)
    return float(q * math.sqrt(algorithms * (algorithms + 1) / (6 * problems)))


class Scores:
    """Each run's error, or its value where the optimum is unknown. A failed or infeasible run scores inf.

    Rounding error should decide no rank. So errors are rounded to 9 significant digits, or to 6 beside published
    results, which are printed with fewer. A value may hold a large constant, which leaves only its last digits to tell
    the runs apart. So values keep all their digits, and only those within rounding error of each other are made equal.
    On a user's problem with equalities, so are those that differ by no more than their tolerances can explain.
    """

    def __init__(self, runs: pd.DataFrame, published: pd.DataFrame | None = None) -> None:
        self.digits = 9 if published is None else 6
        if published is not None and "tolerance" in runs:
            published = _solved_as_zero(published, runs.groupby("problem")["tolerance"].max())
        table = runs.assign(error=runs["error"].fillna(runs["value"]).fillna(np.inf))[["problem", "algorithm", "error"]]
        if published is not None and "error" in published:
            table = pd.concat([table, published])
        self.by_value = set(runs["problem"][runs["error"].isna() & runs["value"].notna()])
        self.by_value -= set(() if published is None else published["problem"])
        self._with_leeway = set(runs["problem"][runs["has_own_equalities"]] if "has_own_equalities" in runs else ())
        table = table.assign(error=self._rounded(table, "error"))
        groups = table.groupby(["problem", "algorithm"], sort=False)["error"]
        self.samples = {key: group.to_numpy() for key, group in groups}
        rows = [(*key, *_describe(sample)) for key, sample in self.samples.items()]
        self.summary = pd.DataFrame(rows, columns=["problem", "algorithm", "runs", "missing", "mean", "std", "median"])
        if published is not None and "error" not in published:
            self.summary = pd.concat([self.summary, published.assign(missing=0)], ignore_index=True)
        self.summary["mean"] = self._rounded(self.summary, "mean")
        self.problems, self.algorithms = (list(self.summary[name].unique()) for name in ("problem", "algorithm"))
        self._rows = {(row["problem"], row["algorithm"]): row for row in self.summary.to_dict("records")}
        self._tests: dict[tuple[str, str], dict[str, tuple[float, int]]] = {}
        # Published results that lack a problem go unranked, or everyone's rank would rest on what they have.
        self._common = self.shared(list(runs["algorithm"].unique()))
        self._ranked = [a for a in self.algorithms if all(self.row(problem, a) for problem in self._common)]

    def _rounded(self, table: pd.DataFrame, column: str) -> NDArray[np.float64]:
        values = table[column].to_numpy(dtype=float)
        rounded = np.array([float(f"{value:.{self.digits}g}") for value in values])
        for problem in self.by_value:
            rows = (table["problem"] == problem).to_numpy()
            rounded[rows] = _levelled(values[rows], LEEWAY if problem in self._with_leeway else _ROUNDING_ERROR)
        return rounded

    def row(self, problem: str, algorithm: str) -> dict[str, Any] | None:
        return self._rows.get((problem, algorithm))

    def shared(self, algorithms: Sequence[str]) -> list[str]:
        """Return the problems on which all of these algorithms have results."""
        return [problem for problem in self.problems if all(self.row(problem, a) for a in algorithms)]

    def standing(self, problem: str, algorithm: str) -> tuple[float, float]:
        """Return what ranks an algorithm on a problem: its share of runs without a result, then its mean."""
        row = self._rows[problem, algorithm]
        return row["missing"] / row["runs"], row["mean"]

    def ranks(self) -> pd.DataFrame:
        """Return each algorithm's rank on each problem that all of them ran."""
        standings = [[self.standing(problem, a) for a in self._ranked] for problem in self._common]
        ranks = [stats.rankdata([sorted(row).index(standing) for standing in row]) for row in standings]
        return pd.DataFrame(ranks, index=self._common, columns=self._ranked, dtype=float)

    def typical(self, problem: str, algorithm: str) -> float:
        """Return the median, or the mean where only that is published."""
        row = self._rows[problem, algorithm]
        return row["mean"] if math.isnan(row["median"]) else row["median"]

    @cached_property
    def order(self) -> list[str]:
        """The ranked algorithms from the best on: by mean rank, or on a single problem by the median."""
        if len(self.problems) > 1:
            return list(self.ranks().mean().sort_values(kind="stable").index)
        problem = self.problems[0]
        return sorted(self._ranked, key=lambda a: (self.typical(problem, a), self.standing(problem, a)))

    def friedman(self) -> float | None:
        ranks = self.ranks()
        if min(ranks.shape) < 3 or (ranks.nunique(axis=1) == 1).all():
            return None
        return float(stats.friedmanchisquare(*ranks.to_numpy().T).pvalue)

    def verdicts(self, first: str, second: str) -> dict[str, int]:
        """Return for each problem 1 if `first` is significantly better, −1 if worse, else 0."""
        return {problem: sign * (p < ALPHA) for problem, (p, sign) in self.tests(first, second).items()}

    def tests(self, first: str, second: str) -> dict[str, tuple[float, int]]:
        """Return for each problem the p-value, by Holm over the problems, and 1 if `first` leads or −1 if it trails."""
        if (second, first) in self._tests:
            return {problem: (p, -sign) for problem, (p, sign) in self._tests[second, first].items()}
        if (first, second) not in self._tests:
            tests = {problem: self._test(problem, first, second) for problem in self.shared([first, second])}
            self._tests[first, second] = _corrected(tests)
        return self._tests[first, second]

    def against(self, problem: str, control: str) -> dict[str, tuple[float, int]]:
        """Return the same for each rival of `control` on one problem, by Holm over all pairs."""
        return self._among_all_pairs(control, partial(self._test, problem))

    def over_problems(self, control: str) -> dict[str, tuple[float, int]]:
        """Return the same from the signed-rank test on the problems' means."""

        def test(first: str, second: str) -> tuple[float, int]:
            plus, minus, p = self.signed_rank(first, second)
            return p, 1 if plus > minus else -1

        return self._among_all_pairs(control, test)

    def _among_all_pairs(
        self, control: str, test: Callable[[str, str], tuple[float, int]]
    ) -> dict[str, tuple[float, int]]:
        """The best is picked from the results, so any pair could have been shown, and all must count."""
        names = [control, *(name for name in self.order if name != control)]
        tests = _corrected({pair: test(*pair) for pair in combinations(names, 2)})
        return {rival: tests[control, rival] for rival in names[1:]}

    def ahead(self, first: str, second: str) -> tuple[int, int]:
        """Return on how many problems `first` has the better standing, and on how many the worse."""
        pairs = [(self.standing(p, first), self.standing(p, second)) for p in self.shared([first, second])]
        return sum(a < b for a, b in pairs), sum(a > b for a, b in pairs)

    def _test(self, problem: str, first: str, second: str) -> tuple[float, int]:
        """Use the rank-sum test, or Welch's t-test where only a mean and a deviation are published."""
        a, b = self.samples.get((problem, first)), self.samples.get((problem, second))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            if a is not None and b is not None:
                ours, theirs = np.split(stats.rankdata(np.r_[a, b]), [len(a)])
                p, lead = rank_sum_p(ours, theirs), theirs.mean() - ours.mean()
            else:
                rows = self._rows[problem, first], self._rows[problem, second]
                lead = rows[1]["mean"] - rows[0]["mean"]
                rounding = sum(_rounding(row["mean"]) for row, s in zip(rows, (a, b), strict=True) if s is None)
                gap, (one, two) = max(0.0, abs(lead) - rounding), [(row["std"], row["runs"]) for row in rows]
                p = stats.ttest_ind_from_stats(0.0, *one, gap, *two, equal_var=False).pvalue
        return (1.0 if math.isnan(p) else float(p)), int(lead > 0) - int(lead < 0)

    def signed_rank(self, first: str, second: str) -> tuple[float, float, float]:
        """Return R+ (for `first`), R− and the p-value of Wilcoxon's test on the problems' means."""
        pairs = [(self.standing(p, first), self.standing(p, second)) for p in self.shared([first, second])]
        gaps = np.array(
            [b[1] - a[1] if a[0] == b[0] else math.copysign(1e308, b[0] - a[0]) for a, b in pairs if a != b]
        )
        if not len(gaps):
            return 0.0, 0.0, 1.0
        ranks = stats.rankdata(np.abs(gaps))
        return float(ranks[gaps > 0].sum()), float(ranks[gaps < 0].sum()), signed_rank_p(ranks * np.sign(gaps))


def _levelled(values: NDArray[np.float64], share: float) -> NDArray[np.float64]:
    """Give each group of values that lie within this share of its lowest that value."""
    levelled, lowest = values.copy(), -math.inf
    for i in values.argsort():
        if not math.isclose(values[i], lowest, rel_tol=share):
            lowest = values[i]
        levelled[i] = lowest
    return levelled


def _solved_as_zero(published: pd.DataFrame, tolerances: pd.Series) -> pd.DataFrame:
    """Our runs end at the tolerance, where their error counts as 0. So a published one below it counts as 0 too."""
    columns = ["error"] if "error" in published else ["mean", "std"]
    is_solved = published[columns[0]] <= published["problem"].map(tolerances)
    return published.assign(**{name: published[name].mask(is_solved, 0.0) for name in columns})


def _corrected(tests: dict[Any, tuple[float, int]]) -> dict[Any, tuple[float, int]]:
    adjusted = holm([p for p, _ in tests.values()]).tolist()
    return {name: (p, sign) for (name, (_, sign)), p in zip(tests.items(), adjusted, strict=True)}


def _rounding(printed: float) -> float:
    """Return half a unit of a published number's last digit, taking it to have at least three."""
    _, digits, exponent = Decimal(repr(float(printed))).normalize().as_tuple()
    return 0.5 * 10.0 ** (int(exponent) - max(0, 3 - len(digits))) if printed else 0.0


def _describe(sample: NDArray[np.float64]) -> tuple[int, int, float, float, float]:
    found = sample[sample < np.inf]
    with np.errstate(all="ignore"):
        mean = float(found.mean()) if len(found) else math.inf
        std = float(found.std(ddof=1)) if len(found) > 1 else math.nan
        return len(sample), len(sample) - len(found), mean, std, float(np.median(sample))


def relative_deviation(runs: pd.DataFrame) -> pd.Series:
    """Return each run's percentage above the best known makespan, or the best of all runs where none is known."""
    best = runs["optimum"].fillna(runs.groupby("problem")["value"].transform("min"))
    return 100 * (runs["value"] - best) / best
