"""What passes between a `Search` and the strategy inside it."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from ..operators.types import Floats
from .answers.limits import Prices
from .box import Box
from .cache import Cache
from .constraints import Constraints
from .points import Points
from .residuals import FitRecord

INITIAL = "initial"
REPEAT = "repeat"  # the phase of points that are evaluated again on purpose
EXTERNAL = "external"  # the phase of points that the user brought
Notes = tuple[Floats, ...]


class Batch(NamedTuple):
    """Points to evaluate, and the phase that they are counted under.

    `notes` are arrays with an entry per point. They come back to `inject` with a point that is told
    outside its batch; such a point without notes only counts for the best so far.
    """

    X: Floats
    phase: str
    notes: Notes | None = None
    wants_gradients: bool = False
    wants_jacobians: bool = False
    is_awaited: bool = False  # for a single spare: whether the strategy needs its result, even if the host knows it
    spare_phases: tuple[str, ...] = ()  # of the last points, if those are spares that fill a round of the workers


class Belief(NamedTuple):
    """Under noise, the point that is believed best: one of its results, their mean value, and their deviation."""

    point: Points
    value: float
    noise: float


class Summary(NamedTuple):
    """What a strategy has paid for, in a form from which another one could go on."""

    population: Points
    given: Points | None = None  # the user's points
    archive: Points | None = None  # the results that it keeps for its models
    is_noisy: bool | None = None  # whether a point gives another value each time, if that is known
    belief: Belief | None = None
    lessons: dict[str, Any] | None = None  # whatever else it has learned, as plain data


@dataclass
class Context:
    """What a strategy may know about its run. The `Search` keeps it up to date."""

    box: Box
    rng: Generator
    workers: int = 1
    in_rounds: bool = False  # whether the host waits for a whole batch, so that idle workers cannot ask for spares
    is_open_ended: bool = False  # whether nothing says how long the run will be
    has_gradients: bool = False  # whether the host can evaluate the objective's gradient
    evaluations: int = 0
    budget: float = 0.0  # the evaluations that the whole run is expected to take
    progress: float = 0.0  # the share of the run that is spent
    best: Points | None = None
    constraints: Constraints | None = None
    near_best: Points | None = None  # with equalities, the best of the points that only nearly meet them
    has_jacobians: bool = False  # whether the host can evaluate the constraints' derivatives
    is_noisy: bool | None = None  # whether a point gives another value each time, if the user has said so
    patience: float = 2.0  # the rounds of the workers after which a missing result counts as failed
    cache: Cache | None = None  # if the host or the strategy wants to avoid repeats
    wanted_confirmations: int = 0  # the independent searches at whose agreement the user will stop
    fit: FitRecord | None = None  # once an evaluation has come with residuals

    def use_workers(self, available: int) -> None:
        """Plan for so many workers, or for as many as the budget has room for."""
        self.workers = min(available, max(1, math.ceil(self.budget)))

    def note_late_result(self) -> None:
        """A result that was given up has come after all, so the workers are slow rather than unreliable."""
        self.patience = min(1.5 * self.patience, 10.0)

    def follow(self, point: Points) -> bool:
        """Let an open box follow a point, unless that broke a yes/no constraint and so may lead anywhere."""
        if point.cv[0] and (self.constraints is None or not np.isfinite(self.constraints(point)).all()):
            return False
        return self.box.follow(point.X[0])


class Strategy:
    """Decides which points to try. It holds no generator, thread or lambda, so it pickles between any two calls."""

    size: int  # how many points it starts from
    elites: "list[Elite] | None" = None
    tries_default = False  # whether a host's default start is evaluated beside it, as it may be the user's guess
    starts_at_default = False  # whether that default is its start, as it has to begin at one point anyway
    has_stable_layout = True  # whether later releases can open its objects. If not, it must be able to `resume`
    can_confirm = False  # whether it runs several searches that are independent

    @property
    def population(self) -> Points:
        raise NotImplementedError

    @property
    def has_converged(self) -> bool:
        """Whether more evaluations are unlikely to help."""
        raise NotImplementedError

    @property
    def is_exploring(self) -> bool:
        """Whether it is too early to take a lack of gains for the end."""
        return False

    @property
    def is_exhausted(self) -> bool:
        """Whether every point has been evaluated."""
        return False

    @property
    def has_found_noise(self) -> bool:
        """Whether it holds that a point gives another value each time, and so is worth evaluating again."""
        return False

    @property
    def belief(self) -> Belief | None:
        """The result, if that is not simply the best point evaluated."""
        return None

    @property
    def findings(self) -> list[str]:
        """What it has learned of the problem, as phrases for the user."""
        return []

    def confirmations(self, point: Points) -> int:
        """Return how many independent searches have reached a feasible point."""
        return 1

    @property
    def minima(self) -> list[Points]:
        """The points where its searches have ended."""
        return []

    @property
    def prices(self) -> Prices | None:
        return None

    def outlook(self) -> float | None:
        """Return the evaluations to plan for in an open-ended run, or None for the usual horizon."""
        return None

    def ask(self) -> Batch:
        """Return the next batch. `tell` is called before the next `ask`, unless the batch is empty.

        It may be empty only if the host does not work in rounds. The worker that has asked then gets a spare.
        """
        raise NotImplementedError

    def tell(self, points: Points) -> bool:
        """Take the whole batch, in order, and return whether that ends a generation."""
        raise NotImplementedError

    def spare(self, n: int) -> Batch:
        """Return about n further useful points, for idle workers while a batch is out."""
        raise NotImplementedError

    def inject(self, points: Points, notes: Notes) -> None:
        """Take points from outside the batch: spares, late results, and with empty notes the user's own."""
        raise NotImplementedError

    def edit(self, population: Points, added: Points, is_stale: bool) -> None:
        """Take the population as the user has edited it. With `is_stale`, all other results no longer hold."""
        if len(added):
            self.inject(added, ())

    def summary(self) -> Summary:
        return Summary(self.population)

    def resume(self, summary: Summary) -> None:
        """Go on from where another strategy was. If that had a batch out, `tell` comes before the first `ask`."""
        raise NotImplementedError


@dataclass(frozen=True)
class Elite:
    """One archived point. It never changes, so the copies in a pymoo history share it."""

    point: Points

    def __deepcopy__(self, memo: object) -> "Elite":
        return self
