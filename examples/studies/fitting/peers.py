"""The least-squares solvers that AutoHybrid is compared with. Each runs once from a start, within the bounds."""

import contextlib
from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from .case import Array, Case, Meter

_FAILURE = 1e50  # stands for a residual that is no number, which these solvers cannot take
Solver = Callable[[Callable[[Array], Array], Case, np.random.Generator, Array | None], None]


def plain(residuals: Callable[[Array], Array], case: Case, rng: np.random.Generator, guess: Array | None) -> None:
    start = rng.uniform(case.lower, case.upper) if guess is None else guess
    least_squares(residuals, start, bounds=(case.lower, case.upper))


def tuned(residuals: Callable[[Array], Array], case: Case, rng: np.random.Generator, guess: Array | None) -> None:
    """In the unit box, with the logarithm of each range that spans three decades, or six if it starts at 0."""
    least = np.where(case.lower == 0, 1e-6 * case.upper, case.lower)
    is_wide = (least > 0) & (case.upper >= 1e3 * least)

    def warped(x: Array) -> Array:
        return np.where(is_wide, np.log(np.where(is_wide, np.maximum(x, least), 1)), x)

    def at(u: Array) -> Array:
        z = low + u * (high - low)
        return residuals(np.where(is_wide, np.exp(z * is_wide), z))

    low, high = warped(case.lower), warped(case.upper)
    start = rng.random(len(low)) if guess is None else (warped(guess) - low) / (high - low)
    least_squares(at, start, bounds=(0, 1), diff_step=1e-4, ftol=1e-4, max_nfev=40)


def dfo_ls(residuals: Callable[[Array], Array], case: Case, rng: np.random.Generator, guess: Array | None) -> None:
    import dfols

    np.random.seed(rng.integers(2**31))
    start = rng.uniform(case.lower, case.upper) if guess is None else guess
    dfols.solve(residuals, start, bounds=(case.lower, case.upper), scaling_within_bounds=True, do_logging=False)


def restarted(solver: Solver, meter: Meter, seed: int) -> None:
    """Run a solver from the guess if there is one, and from random points until the meter ends the run."""
    rng, guess = np.random.default_rng(seed), meter.case.guess

    def residuals(x: Array) -> Array:
        return np.clip(np.nan_to_num(meter(x), nan=_FAILURE), -_FAILURE, _FAILURE)

    while True:
        with contextlib.suppress(np.linalg.LinAlgError, ValueError):
            solver(residuals, meter.case, rng, guess)
        guess = None
