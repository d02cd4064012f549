"""What a run tells a pymoo user: the table of ``verbose=True``, and the result's message."""

from typing import Any

import numpy as np
from pymoo.util.display.column import Column
from pymoo.util.display.single import SingleObjectiveOutput


class PhaseOutput(SingleObjectiveOutput):
    """pymoo's usual columns, and the phase that ended the generation. It reads arrays, and builds no population."""

    def initialize(self, algorithm: Any) -> None:
        super().initialize(algorithm)
        self.columns += [Column("phase", width=10, func=_phase)]

    def update(self, algorithm: Any) -> None:
        search: Any = getattr(algorithm, "_search", None)
        best = search and search.context.best
        if not best or "pop" in algorithm._running.views.built or search.strategy.belief or best.key()[0] == np.inf:
            return super().update(algorithm)
        points = search.strategy.population
        if not np.isfinite(points.cv).all():  # pymoo has its own view of a failure
            return super().update(algorithm)
        for column in self.columns:
            if column is not self.cv_min and column is not self.cv_avg:
                column.update(algorithm)
        (cv, f), feasible = best.key(), points.f[points.cv == 0]
        self.cv_min.set(cv)
        self.cv_avg.set(float(points.cv.sum()) / max(len(points), 1))
        self.f_avg.set(float(feasible.sum()) / len(feasible) if len(feasible) else None)
        self.f_min.set(None if cv else f)
        self.f_gap.set(None if cv or self.best is None else f - self.best)


def _phase(algorithm: Any) -> str | None:
    search = getattr(algorithm, "_search", None)
    return search and search.trace.phase
