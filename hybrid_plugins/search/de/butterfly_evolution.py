"""EBOwithCMAR's form of the DE loop. A round may have a DE generation, one of CMA-ES, and late in the run a descent."""

import math

import numpy as np

from ...operators.de.butterflies import ButterflyHistory, CrissCrossOrBest
from ...operators.de.crossover import binomial, fading_rates
from ...operators.gradient.curvature import BFGS
from ...operators.gradient.descent import Descent
from ...operators.gradient.line_search import Wolfe
from ...operators.local_search import LocalSearch
from ...operators.types import Floats, Indices, Mask
from ..evolution import Evolution, Generation, Refinement
from ..points import Points, improvement_weights
from ..polish import Polish
from ..protocol import Batch, Context
from .mixed_evolution import MixedEvolution
from .perturbation import PAPER_WIDTH
from .retreat import Retreat, plain_values

_DESCENTS_FROM = 0.75  # of the run
_DESCENT_SHARE = 0.02  # of the budget, at most, for one descent
_DESCENT_STEPS = 400


def _descent(x: Floats, f: float, lower: Floats, upper: Floats, supplied: bool) -> LocalSearch:
    return Descent(x, f, lower, upper, BFGS(), Wolfe, probes=1, steps=_DESCENT_STEPS, reach=1 / PAPER_WIDTH)


class RetreatAndDescent(Refinement):
    """The part of a round that follows the DE's generation.

    A descent starts with the probability `rate`, or a tenth of it if the last one gained nothing.
    """

    def __init__(self, context: Context, control: ButterflyHistory, rate: float) -> None:
        self.context, self.control, self.retreat = context, control, Retreat(context)
        self.rate = self.chance = rate
        self.polish: Polish | None = None
        self.to_beat = (math.inf, math.inf)  # the key of the point that the descent started from
        self.allowance = 0  # the evaluations that it has left

    def start(self, de: Evolution, generation: Generation | None = None) -> Batch | None:
        if self.context.rng.random() < self.retreat.chances[1]:
            return self.retreat.ask()
        return self._start_descent(de)

    def proceed(self, de: Evolution, points: Points) -> Batch | None:
        if self.polish is not None:
            self.polish.tell(points)
            return self._continue_descent(de, self.polish)
        were_uniform = self.retreat.steps is None
        self.retreat.tell(points, de.slack.level, self.control.generation)
        return self.retreat.ask() if were_uniform else self._start_descent(de)

    def forget(self) -> None:
        """Drop the results that it holds, so that none of them can enter the population."""
        self.retreat.samples = None
        if self.polish is not None:
            self.polish.jobs.clear()

    def _start_descent(self, de: Evolution) -> Batch | None:
        context = self.context
        if context.progress <= _DESCENTS_FROM or context.best is None or context.rng.random() >= self.chance:
            return None
        self.to_beat, self.allowance = context.best.key(), math.ceil(_DESCENT_SHARE * context.budget)
        self.polish = Polish(context, context.best, _descent, "bfgs")
        return self._continue_descent(de, self.polish)

    def _continue_descent(self, de: Evolution, polish: Polish) -> Batch | None:
        batch = polish.ask()
        if batch is not None and len(batch.X) <= self.allowance:
            self.allowance -= len(batch.X)
            return batch
        self.polish, self.chance = None, self.rate / 10
        for found in polish.results:
            if found.key() < self.to_beat:
                de.members.put(de.order()[-1:], found)
                self.retreat.gather_at(found)
                self.chance = self.rate
        return None


class ButterflyEvolution(MixedEvolution):
    """A round in which the DE does not run goes straight to the refinement."""

    control: ButterflyHistory
    refinement: RetreatAndDescent

    def __init__(
        self,
        context: Context,
        size: int,
        mutation: CrissCrossOrBest,
        control: ButterflyHistory,
        final_size: int,
        descent_rate: float,
    ) -> None:
        super().__init__(context, size, mutation, control, final_size=final_size)
        self.refinement = RetreatAndDescent(context, control, descent_rate)
        self.scheme_trials = np.zeros(2, dtype=np.intp)  # in this generation

    def ask(self) -> Batch:
        while self.batch is None and len(self.members) >= self._planned_size():
            self.control.generation += 1
            self.refinement.retreat.begin_round(self)
            if self.context.rng.random() < self.refinement.retreat.chances[0]:
                break
            self.batch = self.refinement.start(self)
        return super().ask()

    def edit(self, population: Points, added: Points, is_stale: bool) -> None:
        if is_stale:
            self.refinement.forget()
        super().edit(population, added, is_stale)

    def _crossed(self, parents: Floats, mutants: Floats, drawn: tuple[Floats, ...]) -> Floats:
        rng, (_, CR, _, T, _) = self.context.rng, drawn
        return binomial(rng, parents, mutants, fading_rates(rng, CR, T, parents.shape[1]))

    def _select(self, trials: Points, targets: Indices, *drawn: Floats) -> Mask:
        self.scheme_trials += np.bincount(drawn[2], minlength=2)
        return super()._select(trials, targets, *drawn)

    def _adapt(self) -> None:
        self.control.share_trials(*self._gains() / np.maximum(self.scheme_trials, 1))
        self.scheme_trials[:] = 0
        super()._adapt()

    def _gains(self) -> Floats:
        """Return each scheme's total gain, up to a common factor. Gains are relative if the values are positive."""
        if not self.successes:
            return np.zeros(2)
        _, _, _, new, old, schemes, *_ = map(np.concatenate, zip(*self.successes, strict=True))
        gains, values = improvement_weights(new, old, self.slack.level), plain_values(old)
        if values.min() > 0:
            gains = gains * (values.min() / values)
        return np.bincount(schemes, gains, minlength=2)
