"""The coordinates in which a fit moves its parameters, and its results in them."""

import numpy as np

from ....operators.types import Floats, Indices
from ....search.local.fit import FitCoordinates
from ....search.points import Points
from ...methods import admits_logarithms
from ...run import Run
from ...scales import UNRESOLVED, LogScale, wide_variables


def logarithmic_columns(run: Run) -> Indices:
    """Return the wide variables. Logarithms would favour the centre of one with both signs, so that needs evidence."""
    box = run.context.box
    wide = wide_variables(box, run.settings)
    return wide if admits_logarithms(run) else wide[((box.low >= 0) | (box.high <= 0))[wide]]


def residuals_of(run: Run, points: Points) -> list[Floats | None]:
    assert run.context.fit is not None
    found = run.context.fit.of(run.context.box, points.X)
    has_failed = run.state.crashes(points) | (points.f == np.inf)
    return [None if failed else vector for vector, failed in zip(found, has_failed, strict=True)]


def sizes_at(run: Run, point: Points) -> tuple[Floats, Indices]:
    """Return the sizes of the variables at a given point, and those that are far smaller than their ranges.

    A variable near 0 may only be passing through it. If the run has measured slopes, they tell: its size is at least a
    small share of the distance over which it changes the model as much as the others do.
    """
    assert run.context.fit is not None
    box, slopes, sizes = run.context.box, run.context.fit.slopes, np.abs(point.X[0])
    if slopes is not None and (lengths := np.linalg.norm(slopes.root, axis=0)).any():
        model = np.sqrt(slopes.total) + (lengths * np.abs(slopes.x)).max()
        reach = np.minimum(model / lengths, box.scale)
        is_tiny, sizes = reach < UNRESOLVED * box.scale, np.maximum(sizes, UNRESOLVED * reach * (lengths > 0))
    else:
        is_tiny = sizes > 0
    is_tiny &= (sizes < UNRESOLVED * box.scale) & ~box.grid.rescaled
    return sizes, box.continuous[is_tiny[box.continuous]]


class Coordinates(FitCoordinates):
    """The real variables and the integers. Wide ones are logarithms, down to their size at `point`."""

    def __init__(self, run: Run, point: Points, moves_integers: bool, is_random: bool) -> None:
        sized, columns = point.bare(), logarithmic_columns(run)
        if not is_random:
            sized.X[0], tiny = sizes_at(run, point)
            columns = np.union1d(columns, tiny)
        self.scale = LogScale(run.context.box, run.settings, sized, columns)
        super().__init__(run.context, self.scale.box, point, moves_integers)

    def _from_user(self, X: Floats) -> Floats:
        return self.scale.warp.forward(X)

    def _to_user(self, X: Floats) -> Floats:
        return self.scale.to_user(X)

    def _stretch(self, x: Floats) -> Floats:
        return self.scale.warp.slopes(x)
