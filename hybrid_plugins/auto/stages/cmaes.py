"""A run of active CMA-ES. It needs no gradient, and a large population sees through small ripples."""

import math

import numpy as np

from ...operators.cma.boxed import BoxedCMAES
from ...operators.cma.cmaes import default_size
from ...operators.cma.diagonal import DiagonalCMAES
from ...operators.cma.integer import IntegerCMAES
from ...operators.model.surrogate import Surrogate
from ...operators.sizes import most_rows
from ...operators.types import Floats, Indices
from ...search.box import FAR
from ...search.points import Points
from ...search.protocol import Batch, Notes
from .. import methods
from ..problem import Problem
from ..run import Run
from ..shares import WORST, Key, gap
from ..state import Outcome
from .stage import Stage

_SHARE = 0.5  # of what is left, in which it plans to converge, so that a restart can follow
_SHORT_RUN = 400  # the evaluations per variable that it needs to converge once
_LONG_RUN = 1000  # the most per variable that it plans for at first, so that all large budgets begin alike
_TURNS = 4  # in a planned run. Between them the other stages get their share
_GENERATIONS = 47  # in which it converges, with a further number for each variable
_GENERATIONS_PER_VARIABLE = 6
_LARGEST_POPULATION = 200  # larger ones converge too late
_SAMPLES_PER_WORKER = 0.5  # the least population. With a smaller one, most samples would be of an old generation
_FIRST_DEVIATION = 0.2  # of the samples, which then cover most of the box
_SURROGATE_BUDGET = 1000  # evaluations per variable, beyond which a surrogate costs more time than it is likely to save
_SURROGATE_VARIABLES = 20  # the most for a surrogate, which is refitted in every generation
_MODEL_GENERATIONS = 5  # with several workers, so many run on a perfect surrogate for each one that is evaluated
_DROWNED = 1.5  # in deviations of the noise. Values that scatter less are ranked mostly by luck
_WIDENING = 1.2  # the factor on the step size after such a generation
_NARROWING = 3  # the divisor of the step size after a generation that is clearly worse than a known point
_CLEARLY = 2  # worse is by so many deviations of the noise
_CAPPED = 10  # times the least difference of two values. Nearer to the best, equal values may be counts or rounded
_WINDOW = 7  # the least number of generations over which progress is judged. Small populations get more
_PATIENCE = 4  # the windows without a better best or median value, after which a run has stagnated
_OPTIMISM = 3  # the multiple of the spread in its window that it may still gain, or √D if that is larger
_PRECISION = 1e-13  # a smaller spread of the samples, or relative spread of their values, is a rounding error


def planned_evaluations(run: Run) -> float:
    """Return the evaluations within which a new run should converge.

    That is a share of what is left, or all of it if only one run fits. On a large budget the runs grow with the
    evaluations so far, so that short runs come first.
    """
    dim = run.problem.dim
    left = run.left + run.long_term_budget - run.context.budget
    planned = max(_SHARE * left, min(left, _SHORT_RUN * dim))
    return min(planned, max(_LONG_RUN * dim, run.context.evaluations))


def population_size(run: Run, evaluations: float) -> int:
    """Return the largest population that can converge within so many evaluations."""
    dim = run.problem.dim
    generations = _GENERATIONS + _GENERATIONS_PER_VARIABLE * dim
    largest = min(int(evaluations / generations), _LARGEST_POPULATION, most_rows(dim))
    size, workers = max(largest, default_size(dim)), run.context.workers
    return workers * round(size / workers) if size > workers else max(size, int(_SAMPLES_PER_WORKER * workers))


def uses_surrogate(run: Run) -> bool:
    """Whether a quadratic model helps. It cannot tell which samples are feasible."""
    problem = run.problem
    is_small = run.context.budget <= _SURROGATE_BUDGET * problem.dim and problem.dim <= _SURROGATE_VARIABLES
    # With workers it runs whole generations on the model, which noise and rounding make too unreliable.
    is_reliable = run.context.workers == 1 or not (run.state.noise.is_random or problem.discrete)
    return is_small and is_reliable and not run.state.is_constrained and run.settings.uses("surrogate")


class CMAESStage(Stage):
    """CMA-ES works in units of the box's widths. Its samples are evaluated as clipped to the box.

    A sample goes out with itself as its note, so that spare and late ones count toward a generation too.
    """

    name = "cmaes"
    is_global = stops_for_polish = True
    WEIGHT = 1.5  # where a restart has 1, as it solves more of the problems that one descent does not
    CONSTRAINED_WEIGHT = 0.5  # as it sees constraints only as a ranking

    @classmethod
    def suits(cls, problem: Problem) -> bool:
        return problem.numeric > 0

    @classmethod
    def weight(cls, run: Run) -> float:
        return cls.CONSTRAINED_WEIGHT if run.state.is_constrained else cls.WEIGHT

    @classmethod
    def has_finished(cls, run: Run) -> bool:
        """Whether one run is over. It gains late, so until then every further competitor could spoil it."""
        return cls.record(run).starts > (1 if cls.record(run).is_paused else 0)

    def __init__(self, run: Run) -> None:
        is_first = not self.has_run(run)
        super().__init__(run, methods.leading_scale(run) if is_first else methods.restart_scale(run))
        evaluations = planned_evaluations(run)
        guesses = run.state.given if is_first else None
        self.is_independent = guesses is None  # a guess is where the first descent has started too
        self.anchor = guesses  # a point that its samples have yet to match
        self.es = self._new_es(population_size(run, evaluations), self._first_mean(guesses, is_first))
        self.turn = evaluations / _TURNS
        self.surrogate = Surrogate(self.es.lower, self.es.upper) if uses_surrogate(run) else None
        self.history = History(run.problem.dim, self.es.size)
        self.is_over = False
        self.asked: Floats = np.empty((0, run.problem.dim))  # the samples of the batch that is out
        self.samples: list[Floats] = []  # those of this generation whose results are in
        self.results: list[Points] = []

    def _first_mean(self, given: Points | None, is_first: bool) -> Floats:
        """Without a guess it starts at random. But all that is known of an unbounded variable is its initial value."""
        if given:
            return self.scale.to_stage(given).X[0]
        box = self.scale.box
        is_unbounded = (box.lower < box.low) & (box.high < box.upper)
        return np.where(is_unbounded & is_first, (box.low + box.high) / 2, box.sample(self.context.rng, 1)[0])

    def _new_es(self, size: int, mean: Floats) -> BoxedCMAES:
        box = self.scale.box
        deviation = _FIRST_DEVIATION * float(((box.high - box.low) / box.scale).max())
        shared = mean / box.scale, deviation, size, box.lower / box.scale, box.upper / box.scale
        integer_steps = box.grid.integer / box.scale
        if self.run.problem.is_large:
            return DiagonalCMAES(*shared, integer_steps)
        return IntegerCMAES(*shared, integer_steps) if integer_steps.any() else BoxedCMAES(*shared)

    @property
    def point_for_noise(self) -> Points | None:
        """Rounding does not disturb a ranking, but the surrogate has to know how much random noise to ignore."""
        return self.best if self.run.state.noise.is_random else None

    @property
    def _screens(self) -> bool:
        """Whether a generation takes several rounds of the workers, so that leaving out samples can save some."""
        return 2 * self.context.workers <= self.es.size

    def is_turn_over(self, spent: int) -> bool:
        return spent >= self.turn

    def outcome(self) -> Outcome:
        return super().outcome()._replace(is_converging=not self.is_over)

    def estimates(self) -> list[tuple[Floats, int]]:
        if not self.history.means:
            return super().estimates()
        means = self.history.settled_means()
        found = [(means.mean(axis=0), self.es.size * len(means))]
        if self.surrogate is not None and self.surrogate.model is not None:
            found.append((self.surrogate.lowest(), len(self.surrogate.F)))
        return [(self.scale.to_user(self._batch(x[None]).X)[0], support) for x, support in found]

    def _ask(self) -> Batch | None:
        if self.is_over:
            return None
        self.asked = self.es.sample(self.context.rng, self.es.size - sum(map(len, self.results)))
        if self.surrogate is not None and not self.results and self._screens:
            self.asked = self.surrogate.screen(self.asked, self.context.workers)
            if isinstance(self.es, IntegerCMAES):  # the model's minimum is among them
                self.asked = self.es.rounded(self.asked)
        return self._batch(self.asked)

    def _spare(self, n: int) -> Batch | None:
        return None if self.is_over else self._batch(self.es.sample(self.context.rng, n))

    def _batch(self, samples: Floats) -> Batch:
        return Batch(self.scale.box.clip(samples * self.scale.box.scale), "cmaes", (samples,))

    def _tell(self, points: Points) -> None:
        self._inject(points, (self.asked,))

    def _inject(self, points: Points, notes: Notes) -> None:
        if self.is_over:
            return
        (samples,) = notes
        self.samples.append(samples)
        self.results.append(points)
        screened_out = 0 if self.surrogate is None else len(self.surrogate.rest)
        if sum(map(len, self.results)) + screened_out >= self.es.size:
            generation = points if len(self.results) == 1 else Points.join(self.results)
            self._learn(np.concatenate(self.samples), generation)
            self.samples, self.results = [], []

    def _learn(self, samples: Floats, points: Points) -> None:
        marked = self._without_capped(self.run.state.with_failures(points))
        if self.run.state.noise.is_random and self._narrow_to_anchor(marked):
            return
        order = points.order()
        self.history.add(points.key(order[0]), median := points.key(order[len(order) // 2]))
        if self.surrogate is not None:
            samples, order = self._ranked_by_surrogate(self.surrogate, samples, marked)
        self.es.learn(samples, self._with_failures_ordered(samples, order, np.flatnonzero(marked.f == np.inf)))
        if self.surrogate is not None:
            if self.run.state.is_constrained:  # that has come to light only now
                self.surrogate = None
            elif not self._screens and self.settings.uses("model generations"):
                self._evolve_on_model(self.surrogate)
        if self.run.state.noise.is_random and math.isfinite(median[1]):
            self.history.means.append((self.es.mean, median[1]))
            self._keep_above_noise(marked.f[marked.f < math.inf], median[1])
        self.is_over = self._should_stop()

    def _without_capped(self, points: Points) -> Points:
        """Under noise, equal values far above the best are a cap, as on a running time. They count as failures."""
        state, best = self.run.state, self.context.best
        if not state.noise.is_random or best is None or np.count_nonzero(is_top := points.f == points.f.max()) < 2:
            return points
        marked, finest = points.copy(), np.diff(np.unique(state.first_results.f)).min(initial=math.inf)
        marked.f[is_top & (points.f > best.f[0] + _CAPPED * finest)] = math.inf
        return marked

    def _narrow_to_anchor(self, points: Points) -> bool:
        """Return whether all samples are clearly worse than the anchor. Then the next are drawn closer around that.

        So a guess is searched at the scale at which it is good, and so is the best point if all samples have failed.
        """
        lowest, noise = points.f.min(), self.run.state.noise
        anchor = self.anchor = self.context.best if lowest == math.inf and len(points) > self.es.mu else self.anchor
        if anchor is None or points.cv.min() < anchor.cv[0] or lowest <= anchor.f[0] + _CLEARLY * noise.at(anchor.f[0]):
            self.anchor = None
            return False
        self.es.mean = self.scale.to_stage(anchor).X[0] / self.scale.box.scale
        self.es.sigma /= _NARROWING
        self.is_over = self.es.sigma < _PRECISION
        return True

    def _keep_above_noise(self, values: Floats, median: float) -> None:
        """Samples whose differences drown in the noise teach nothing, so they widen, at most to their first spread."""
        is_drowned = 2 * len(values) > self.es.size and values.std() < _DROWNED * self.run.state.noise.at(median)
        if is_drowned and self.es.sigma * self.es.lengths[-1] < _FIRST_DEVIATION and self.settings.uses("widening"):
            self.es.sigma *= _WIDENING

    def _with_failures_ordered(self, samples: Floats, order: Indices, failed: Indices) -> Indices:
        """Failed samples have no order of their own. Those nearest to a good point come first, which leads back to it.

        So on an island in a flat, it shrinks around the island.
        """
        state = self.run.state
        if not len(failed) or state.is_constrained or not self.settings.uses("order of failures"):
            return order
        good = [point for point in (self.best, self.context.best) if point and state.with_failures(point).f < np.inf]
        if not good:
            return order
        distances = self.es.distances(samples[failed], self.scale.to_stage(good[0]).X[0] / self.scale.box.scale)
        return np.r_[order[~np.isin(order, failed)], failed[distances.argsort()]]

    def _ranked_by_surrogate(self, surrogate: Surrogate, samples: Floats, points: Points) -> tuple[Floats, Indices]:
        noise = self.run.state.noise
        levels = noise.at_each(points.f) if noise.is_random else np.zeros(len(samples))
        return surrogate.rank(self.es, samples, np.where(points.cv > 0, np.inf, points.f), levels)

    def _evolve_on_model(self, surrogate: Surrogate) -> None:
        """Screening would save evaluations, but workers need to save rounds. So generations run on the model alone."""
        if surrogate.model is not None:
            for _ in range(round(_MODEL_GENERATIONS * (1 - surrogate.error))):
                samples = self.es.sample(self.context.rng, self.es.size)
                self.es.learn(samples, surrogate(samples).argsort())

    def _should_stop(self) -> bool:
        history, longest_axis = self.history, self.es.sigma * self.es.lengths[-1]
        has_collapsed_or_diverged = not _PRECISION < longest_axis < math.sqrt(FAR)
        if self.run.state.noise.is_random and not self.run.state.has_many_values:  # wins and losses set no records
            return has_collapsed_or_diverged
        if has_collapsed_or_diverged or history.has_stagnated:
            return True
        if len(history.bests) < history.window:
            return False
        optimism = max(_OPTIMISM, math.sqrt(self.run.problem.dim))
        return history.is_flat or self._is_hopeless(history.spread, optimism)


class History:
    """The generations of CMA-ES, by which it decides when to stop, and under noise where the minimum is."""

    def __init__(self, dim: int, size: int) -> None:
        self.window = int(_WINDOW * (1 + dim / size))
        self.bests: tuple[Key, ...] = ()  # of each generation in the window
        self.median = WORST  # of the last generation
        self.record_best = self.record_median = WORST
        self.idle = 0  # the generations since either record was broken
        self.means: list[tuple[Floats, float]] = []  # under random noise, each generation's mean and median value

    def add(self, best: Key, median: Key) -> None:
        self.idle = 0 if best < self.record_best or median < self.record_median else self.idle + 1
        self.record_best, self.record_median = min(self.record_best, best), min(self.record_median, median)
        self.bests, self.median = (*self.bests, best)[-self.window :], median

    def settled_means(self) -> Floats:
        """Return the means since the values first came down to their recent level. These scatter about the minimum."""
        medians = np.array([median for _, median in self.means])
        recent = medians[-self.window :]
        first = (medians <= max(recent.mean(), recent.min())).argmax()  # rounding can put a mean below all its terms
        return np.array([mean for mean, _ in self.means[first:]])

    @property
    def spread(self) -> float:
        """How much the results differ, within the last generation or between the generations."""
        return max(gap(self.bests[-1], self.median), gap(min(self.bests), max(self.bests)))

    @property
    def has_stagnated(self) -> bool:
        return self.idle > _PATIENCE * self.window

    @property
    def is_flat(self) -> bool:
        violation, value = self.bests[-1]
        return not self.spread > _PRECISION * abs(violation or value)
