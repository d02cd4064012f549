"""How long a run is expected to be, and how far it has come. Strategies plan by these two numbers."""

import math
import time
from dataclasses import dataclass

from .protocol import Context, Strategy

EVALUATIONS_PER_VARIABLE = 10_000  # the horizon of a run that has no limit


@dataclass
class Schedule:
    """Turns the limits of a run into the context's `budget` and `progress`.

    Where more than evaluations limit the run, the host either gives the number of those that is `expected`, or says
    that the run `is_timed`. Then the search first measures its own speed.
    """

    limit: float = math.inf  # the most evaluations that the run may take
    expected: float = math.inf
    is_timed: bool = False
    horizon: float = 0.0  # the plan of a run without a limit, which doubles whenever it is reached
    # The evaluations and the progress before the speed was measured, which say nothing of it.
    warm_up: tuple[int, float] = 0, 0.0
    planned: float = math.inf  # the evaluations that a timed run's strategy was built for, until the run ends

    def update(self, context: Context, strategy: Strategy, progress: float | None) -> None:
        """`progress` is the share of the run that is spent, if more than evaluations decide that."""
        limit = self.limit
        context.is_open_ended = progress is None and limit == math.inf
        if progress is None:
            while context.evaluations >= self.horizon:
                self.horizon *= 2
            context.budget = limit if limit < math.inf else strategy.outlook() or self.horizon
            progress = context.evaluations / context.budget
        elif progress > self.warm_up[1]:
            before, spent = self.warm_up
            if spent:
                progress = max((progress - spent) / (1 - spent), context.evaluations / limit)
            context.budget = min(limit, before + (context.evaluations - before) / progress)
        else:
            context.budget = self.most if self.most < math.inf else self.horizon
        context.progress = min(progress, 1.0)

    def plan(self, measured: float, evaluations: int, progress: float) -> float:
        """Return the budget of a timed run, whose speed was `measured` from so many evaluations and progress on."""
        if progress < 1:  # that is a share of what any earlier warm-up has left of the run
            _, spent = self.warm_up
            self.warm_up = evaluations, spent + (1 - spent) * progress
        self.planned = min(self.most, measured)
        return self.planned

    @property
    def most(self) -> float:
        return min(self.limit, self.expected)


@dataclass(frozen=True)
class Clock:
    """A time limit that begins now, for a run that may have made some evaluations `before`."""

    seconds: float
    before: int
    start: float

    @classmethod
    def starting(cls, seconds: float, before: int) -> "Clock":
        return cls(seconds, before, time.time())

    @property
    def is_up(self) -> bool:
        return time.time() - self.start >= self.seconds

    def progress(self, evaluations: int, limit: float) -> float:
        """Return the share of the run that is spent, by the time or by the evaluations, whichever is further."""
        share = max((time.time() - self.start) / self.seconds, 1e-12)
        if self.before:
            share = evaluations / (self.before + max(evaluations - self.before, 1) / share)
        return max(share, evaluations / limit)
