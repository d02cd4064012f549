"""The first few evaluations of a run, where it has to measure something before its strategy can be planned."""

import numpy as np

from ..operators.types import Floats, Indices
from .points import SKIPPED, Points
from .protocol import INITIAL, Batch, Context, Notes, Strategy

_LARGEST = 256  # batch
_FIRST_SHARE, _SHARE = 0.1, 0.02  # of the run that it may use; the first call is often slow for reasons of its own
_STEP_FACTOR, _MOST_STEPS = 100, 4  # between the steps that are tried on one variable, and their number
_STEP_SHARE = 0.1  # of the budget, beyond which variables take their steps together
_RANDOM_POINTS = 4  # that show how much the results vary within the region
_NEGLIGIBLE = 1e-3  # a relative loss


class Prelude(Strategy):
    """Runs until it `is_over`, and hands the user's points on to the strategy that follows."""

    def __init__(self, context: Context) -> None:
        self.context, self.size = context, context.workers
        self.is_over = False
        self.given: list[Points] = []

    @property
    def population(self) -> Points:
        return self.context.best or Points.skipped(self.context.box.lower[None][:0])

    @property
    def has_converged(self) -> bool:
        return False

    def spare(self, n: int) -> Batch:
        return Batch(self.context.box.sample(self.context.rng, n), INITIAL)

    def inject(self, points: Points, notes: Notes) -> None:
        self.given.append(points)


class Pilot(Prelude):
    """Finds out how many evaluations a time limit allows.

    It evaluates random batches of doubling size while that pays, as it does with a pool or a vectorised problem.
    """

    evaluations_before = 0  # those before its latest batch, as `began` is the progress then

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.enough = 0.9 * context.budget  # from here on, the time changes no plan
        self.began = self.budget = 0.0

    def ask(self) -> Batch:
        self.evaluations_before, self.began = self.context.evaluations, self.context.progress
        return self.spare(self.size)

    def tell(self, points: Points) -> bool:
        context, before = self.context, self.budget
        share = max(context.progress - self.began, 1e-9)  # of the run, that this batch took
        self.budget = context.evaluations + self.size * (1 - context.progress) / share
        is_sure = self.budget >= self.enough or 0.7 * before < self.budget < 1.3 * before
        self.is_over = is_sure or self.size >= _LARGEST or context.progress > (_SHARE if before else _FIRST_SHARE)
        self.size *= 2
        return False


class Sizing(Prelude):
    """Finds out whether the tiny numbers in a guess are the size of their variables, or only a way to say "near 0".

    Each such variable takes ever longer steps from the guess to either side, up to its `longest`. A step is harmless
    if its result is no worse than random points of the region can be, which allows for noise too. The longest such
    step is the variable's size, and its region is widened to match.
    """

    def __init__(self, context: Context, guess: Floats, longest: Floats) -> None:
        super().__init__(context)
        self.guess, box, columns = guess, context.box, self.tiny(guess, longest)
        affordable = max(1, int(_STEP_SHARE * context.budget / (2 * _MOST_STEPS)))
        rows = list(box.sample(context.rng, _RANDOM_POINTS))
        for group in np.array_split(columns[np.abs(guess[columns]).argsort()], min(len(columns), affordable)):
            sizes = np.abs(guess[group])
            count = min(int(np.log(longest[group] / sizes).max() / np.log(_STEP_FACTOR) + 0.5), _MOST_STEPS)
            for step in np.geomspace(sizes, longest[group], count + 1)[1:]:
                for moved in (guess[group] + step, guess[group] - step):
                    if ((box.lower[group] <= moved) & (moved <= box.upper[group])).any():
                        rows.append(guess.copy())
                        rows[-1][group] = moved
        self.X = box.clip(np.array(rows))

    @staticmethod
    def tiny(guess: Floats, longest: Floats) -> Indices:
        return np.flatnonzero((guess != 0) & (_STEP_FACTOR * np.abs(guess) <= longest))

    def ask(self) -> Batch:
        return Batch(self.X, INITIAL)

    def tell(self, points: Points) -> bool:
        usual, steps = points.Y[:_RANDOM_POINTS, :2], points.take(np.arange(_RANDOM_POINTS, len(points)))
        # The worst value and the worst violation that are usual. If all of them have failed, nothing is worse.
        worst = np.where(usual < np.inf, usual, -np.inf).max(axis=0)
        limits = np.where(worst > -np.inf, worst + _NEGLIGIBLE * np.abs(worst), np.inf)
        # A step whose result is lost gets the benefit of the doubt, as too wide a region is the lesser evil.
        is_lost = np.array([tag is SKIPPED for tag in steps.tags])
        is_harmless = (steps.Y[:, :2] <= limits).all(axis=1) | is_lost
        self.context.box.widen(self.guess, np.abs(steps.X[is_harmless] - self.guess).max(axis=0, initial=0))
        best = steps.take([steps.best_row()])
        if all(best.key() < given.key(given.best_row()) for given in self.given):
            self.given.append(best)
        self.is_over = True
        return False
