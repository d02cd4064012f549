"""The points in a race, and what their repeated results say about which is best."""

import math
from dataclasses import dataclass, field
from functools import reduce
from operator import add

import numpy as np

from ...operators.gradient.difference_table import TABLE_FREEDOM
from ...operators.types import Floats
from ...search.constraints import Constraints
from ...search.points import Points
from ..run import Run
from .estimate import SAME_VALUE

_KEPT_RESULTS = 15  # of a candidate, the median of which stands for it
_HOLDS = -1.0  # the value of a constraint that only says yes, or that Nevergrad had not yet revealed
_SIGNIFICANT = 1.5  # the standard errors from which a difference in the means counts. A wrong verdict costs little
_DROP_OUT = 3  # the standard errors from which a candidate leaves a race, which cannot be undone


@dataclass(frozen=True)
class Moments:
    """The mean and the scatter of each column of some rows, in a memory that does not grow with their number."""

    count: int
    mean: Floats
    scatter: Floats  # the root mean square about the mean. Equal rows give exactly 0, and huge ones do not overflow

    @classmethod
    def of(cls, rows: Floats) -> "Moments":
        mean = rows[0] + ((rows - rows[0]) / len(rows)).sum(axis=0)
        return cls(len(rows), mean, np.hypot.reduce(np.abs(rows - mean) / math.sqrt(len(rows)), axis=0))

    def __add__(self, other: "Moments") -> "Moments":
        """Join two sets of rows, by the formula of Chan, Golub and LeVeque (1979)."""
        count, shift = self.count + other.count, other.mean - self.mean
        own, others = math.sqrt(self.count / count), math.sqrt(other.count / count)
        scatter = np.hypot(np.hypot(own * self.scatter, others * other.scatter), own * others * shift)
        return Moments(count, self.mean + shift * (other.count / count), scatter)

    def widened(self, columns: int, value: float) -> "Moments":
        """Return the moments with further columns up to so many, in which every row had this value."""
        if not (extra := columns - len(self.mean)):
            return self
        return Moments(self.count, np.r_[self.mean, np.full(extra, value)], np.r_[self.scatter, np.zeros(extra)])

    @property
    def deviation(self) -> Floats:
        return self.scatter * math.sqrt(self.count / max(1, self.count - 1))


@dataclass
class Candidate:
    """A point, and what its evaluations in races have given."""

    x: Floats
    support: int  # the number of values that were averaged to find it
    results: list[Points] = field(default_factory=list)  # the first few
    # Of all results: the columns of their Y, the first of which is the value, and those of their C.
    outputs: Moments = field(init=False)
    constraints: Moments = field(init=False)

    def add(self, points: Points) -> None:
        """Take further results. A yes/no constraint counts as ±1, so that the majority decides."""
        outputs = Moments.of(points.Y)
        values = Moments.of(np.nan_to_num(points.outputs[:, 1:], nan=_HOLDS, posinf=-_HOLDS, neginf=_HOLDS))
        if self.results:
            outputs, values = self.outputs + outputs, self.constraints.widened(len(values.mean), _HOLDS) + values
        self.outputs, self.constraints = outputs, values
        self.results += [points.take([row]) for row in range(min(len(points), _KEPT_RESULTS - len(self.results)))]


class Standings:
    """The means of the candidates' values and constraints, with their standard errors."""

    def __init__(self, run: Run, candidates: list[Candidate]) -> None:
        self.run, self.candidates = run, candidates
        self.counts = np.array([candidate.outputs.count for candidate in candidates])
        self.means = np.array([candidate.outputs.mean[0] for candidate in candidates])
        read = run.context.constraints.with_room() if run.context.constraints else Constraints(0)
        told = [candidate.constraints.widened(read.inequalities + read.equalities, _HOLDS) for candidate in candidates]
        self.told_means = np.array([moments.mean for moments in told])
        self.constraints = read.values(self.told_means)
        scatter = np.hypot.reduce([moments.scatter * math.sqrt(moments.count) for moments in told], axis=0)
        scatter = np.r_[scatter, scatter[read.inequalities :]]  # an equality stands twice
        pooled_deviation = scatter / np.sqrt(max(1, (self.counts - 1).sum()))
        self.constraint_errors = pooled_deviation / np.sqrt(self.counts)[:, None]

    @property
    def has_noisy_constraints(self) -> bool:
        return bool((self.constraint_errors > SAME_VALUE * np.abs(self.constraints)).any())

    def violations(self, errors: float) -> Floats:
        """Return each candidate's violation, if its mean constraints are off by so many standard errors."""
        return np.maximum(self.constraints + errors * self.constraint_errors, 0).sum(axis=1)

    def lags(self, leader: int) -> Floats:
        """Return by how many standard errors each candidate's mean is above the leader's.

        The noise is pooled from the repeats of the two and from earlier measurements. While those are few, Student's
        distribution discounts a lag, and without any there is none.
        """
        from scipy.special import ndtri, stdtr

        state, counts = self.run.state, self.counts
        measured = TABLE_FREEDOM if state.noise.levels else 0
        freedom = counts + counts[leader] - 2 + measured
        if not freedom.all():
            return np.zeros(len(counts))
        scatters = np.array([candidate.outputs.scatter[0] for candidate in self.candidates])
        levels = np.hypot(scatters * np.sqrt(counts / freedom), scatters[leader] * np.sqrt(counts[leader] / freedom))
        levels = np.hypot(levels, state.noise.at(self.means[leader]) * np.sqrt(measured / freedom))
        if not state.has_many_values:  # a few wins in a row do not show that it never loses
            levels = np.maximum(levels, reduce(add, (candidate.outputs for candidate in self.candidates)).scatter[0])
        errors = np.maximum(levels * np.sqrt(1 / counts + 1 / counts[leader]), np.finfo(float).tiny)
        lags: Floats = -ndtri(stdtr(freedom, (self.means[leader] - self.means) / errors))
        return lags

    def survivors(self) -> list[Candidate]:
        """Return the candidates that are not clearly infeasible or clearly worse, from the best."""
        violations = self.violations(1)
        lags = self.lags(int(np.lexsort((self.means, violations))[0]))
        is_out = self.violations(-_DROP_OUT) > violations.min()
        if len(safe := np.flatnonzero(self.violations(_DROP_OUT) == 0)):
            is_out |= self.lags(int(safe[self.means[safe].argmin()])) > _DROP_OUT
        if self.counts.max() == 1 and self.constraints.size:  # nothing shows yet how far to trust the constraints
            is_out[:] = False
        # A few repeats cannot tell close points apart, so the one with the most support leads until it is beaten.
        supports = -np.array([candidate.support for candidate in self.candidates])
        ranked = np.lexsort((self.means, supports, lags > _SIGNIFICANT, violations))
        return [self.candidates[i] for i in ranked if not is_out[i]]

    def typical(self, candidate: Candidate) -> Points:
        """Return one of a candidate's results to stand for it, with the means of its constraints if they are noisy."""
        point = sorted(candidate.results, key=Points.key)[(len(candidate.results) - 1) // 2]
        if not self.run.state.noise.is_in_constraints:
            return point
        row = [other is candidate for other in self.candidates].index(True)
        point = Points(point.X, candidate.outputs.mean[None].copy(), point.tags, self.told_means[[row]])
        point.cv[0] = self.violations(0)[row]
        return point
