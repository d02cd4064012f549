"""The first few evaluations of a run with a time limit, which show how many the time will allow."""

from .points import Points
from .protocol import INITIAL, Batch, Context, Notes, Strategy

_LARGEST = 256  # batch
_FIRST_SHARE, _SHARE = 0.1, 0.02  # of the run that it may use; the first call is often slow for reasons of its own


class Pilot(Strategy):
    """Evaluates random batches of doubling size while that pays, as it does with a pool or a vectorised problem."""

    def __init__(self, context: Context) -> None:
        self.context, self.size = context, context.workers
        self.enough = 0.9 * context.budget  # from here on, the time changes no plan
        self.began = self.budget = 0.0
        self.is_over = False
        self.given: list[Points] = []  # the user's points, for the strategy that follows

    @property
    def population(self) -> Points:
        return self.context.best or Points.skipped(self.context.box.lower[None][:0])

    @property
    def has_converged(self) -> bool:
        return False

    def ask(self) -> Batch:
        self.began = self.context.progress
        return self.spare(self.size)

    def tell(self, points: Points) -> bool:
        context, before = self.context, self.budget
        share = max(context.progress - self.began, 1e-9)  # of the run, that this batch took
        self.budget = context.evaluations + self.size * (1 - context.progress) / share
        is_sure = self.budget >= self.enough or 0.7 * before < self.budget < 1.3 * before
        self.is_over = is_sure or self.size >= _LARGEST or context.progress > (_SHARE if before else _FIRST_SHARE)
        self.size *= 2
        return False

    def spare(self, n: int) -> Batch:
        return Batch(self.context.box.sample(self.context.rng, n), INITIAL)

    def inject(self, points: Points, notes: Notes) -> None:
        self.given.append(points)
