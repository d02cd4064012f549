"""What the stages have found out about the function, for other stages and their own successors to use."""

import numpy as np

from ..operators.direct.stairs import FIRST_STEP
from ..operators.types import Floats, Mask


class Findings:
    """A stage adds to them in `Stage.report`. A new best point can also withdraw some, which `State` sees to."""

    def __init__(self, dim: int) -> None:
        self.has_labels = False  # whether neighbouring integers have proved no more alike than any others
        self.has_ridges = False  # whether a descent has stopped at a kink or a wall, far from the minimum
        self.has_settled_on_ridge = False  # whether going on along that would only add digits
        self.ridge_steps: Floats | None = None  # the last ones of the r-algorithm, if it has reached the best point
        self.has_no_slopes = False  # whether a descent from a point of its own has found all variables flat there
        self.flat: Mask = np.zeros(dim, dtype=bool)  # the variables without a slope at the best point
        self.idle = self.flat  # those of them that have no effect there even over their whole range
        self.stair_steps: Floats = np.full(dim, FIRST_STEP)  # the share of its range that changes each
        # For a fit: the distance over which its residuals change as much as their errors, once that is measured; a
        # basis of its Jacobian at the best point; and how little the data determine each variable there, from 0 to 1.
        self.fit_resolution: float | None = None
        self.fit_basis: Floats | None = None
        self.vagueness: Floats = np.zeros(dim)
        self.fitted_choices: set[tuple[float, ...]] = set()  # the values of the discrete variables that a fit has had
