"""The points in a race, and what their repeated results say about which is best."""

from dataclasses import dataclass, field

import numpy as np

from ...operators.types import Floats
from ...search.points import Points
from ..run import Run


@dataclass
class Candidate:
    x: Floats
    support: int  # the number of values that were averaged to find it
    results: list[Points] = field(default_factory=list)  # of its evaluations in races

    @property
    def values(self) -> Floats:
        return np.array([point.f[0] for point in self.results])


class Standings:
    """The means of the candidates' values and constraints, with their standard errors."""

    def __init__(self, run: Run, candidates: list[Candidate]) -> None:
        self.run, self.candidates = run, candidates
        self.counts = np.array([len(candidate.results) for candidate in candidates])
        self.values = [candidate.values for candidate in candidates]
        self.means = np.array([values.mean() for values in self.values])
        constraints = [self._constraints(candidate) for candidate in candidates]
        self.constraints = np.array([C.mean(axis=0) for C in constraints])
        self.constraint_errors = self._pooled_deviation(constraints) / np.sqrt(self.counts)[:, None]

    def _constraints(self, candidate: Candidate) -> Floats:
        """Return a row for each result. A yes/no answer counts as ±1, so that the majority decides."""
        read = self.run.context.constraints
        if read is None:
            return np.zeros((len(candidate.results), 0))
        return np.nan_to_num(read(Points.join(candidate.results)), nan=-1, posinf=1, neginf=-1)

    def _pooled_deviation(self, samples: list[Floats]) -> Floats:
        """Return the deviation of each column about the candidates' own means. Equal results give exactly 0."""
        squares = sum(len(rows) * (rows - rows[0]).var(axis=0) for rows in samples)
        return np.sqrt(squares / max(1, (self.counts - 1).sum()))

    @property
    def has_noisy_constraints(self) -> bool:
        return bool((self.constraint_errors > self.run.settings.same_value * np.abs(self.constraints)).any())

    def violations(self, errors: float) -> Floats:
        """Return each candidate's violation, if its mean constraints are off by so many standard errors."""
        return np.maximum(self.constraints + errors * self.constraint_errors, 0).sum(axis=1)

    def lags(self, leader: int) -> Floats:
        """Return by how many standard errors each candidate's mean is above the leader's."""
        values, noise = self.values[leader], self.run.state.noise
        level = values.std(ddof=1) if len(values) > 2 else noise.at(self.means[leader])
        if not self.run.state.has_many_values:  # a few wins in a row do not show that it never loses
            level = max(level, np.concatenate(self.values).std())
        errors = level * np.sqrt(1 / self.counts + 1 / self.counts[leader])
        return (self.means - self.means[leader]) / np.maximum(errors, np.finfo(float).tiny)

    def survivors(self) -> list[Candidate]:
        """Return the candidates that are not clearly infeasible or clearly worse, from the best."""
        settings, violations = self.run.settings, self.violations(1)
        lags = self.lags(int(np.lexsort((self.means, violations))[0]))
        is_out = self.violations(-settings.drop_out) > violations.min()
        if len(safe := np.flatnonzero(self.violations(settings.drop_out) == 0)):
            is_out |= self.lags(int(safe[self.means[safe].argmin()])) > settings.drop_out
        if self.counts.max() == 1 and self.constraints.size:  # nothing shows yet how far to trust the constraints
            is_out[:] = False
        # A few repeats cannot tell close points apart, so the one with the most support leads until it is beaten.
        supports = -np.array([candidate.support for candidate in self.candidates])
        ranked = np.lexsort((lags, supports, lags > settings.significance, violations))
        return [self.candidates[i] for i in ranked if not is_out[i]]

    def typical(self, candidate: Candidate) -> Points:
        """Return one of a candidate's results to stand for it, with the means of its constraints if they are noisy."""
        point = sorted(candidate.results, key=Points.key)[(len(candidate.results) - 1) // 2]
        if not self.run.state.noise.is_in_constraints:
            return point
        point = Points(point.X, Points.join(candidate.results).Y.mean(axis=0, keepdims=True), point.tags)
        point.cv[0] = self.violations(0)[[other is candidate for other in self.candidates].index(True)]
        return point
