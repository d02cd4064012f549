"""Zhao et al.'s answer to stagnation as a step of the DE loop: CMA-ES samples, then local search from them."""

import math
from dataclasses import dataclass

import numpy as np

from ...operators.cma.cmaes import CMAES
from ...operators.de.stagnation import Stagnation
from ...operators.direct.solis_wets import SolisWets
from ...operators.gradient.curvature import LBFGS
from ...operators.gradient.descent import Descent
from ...operators.gradient.line_search import Wolfe
from ...operators.local_search import LocalSearch
from ...operators.mts import MTSLS1
from ...operators.types import Floats
from ..evolution import Evolution, Generation, Refinement
from ..points import Points
from ..polish import Polish
from ..protocol import Batch, Context

PAPER_WIDTH = 200.0  # the paper's lengths are for variables of this width
LOCAL_SEARCHES = ("lbfgs", "solis-wets", "mts-ls1")


@dataclass
class LocalMethod:
    """One of `LOCAL_SEARCHES`. The two without gradients get the evaluations that L-BFGS would usually take."""

    name: str
    steps: int
    memory: int
    spacing: float | None = None  # the step of L-BFGS's differences

    def usual_cost(self, context: Context) -> int:
        gradient = 1 if context.has_gradients and self.name == "lbfgs" else 4 * len(context.box.continuous)
        return gradient + self.steps * (gradient + 3)


@dataclass
class Perturbation(Refinement):
    """When the population stagnates, searches around its best point. What is found enters only its archive.

    `cma` or `method` may be None. `share` caps the part of the evaluations that the two take together.
    """

    context: Context
    stagnation: Stagnation
    initial_sigma: float
    cma: CMAES | None
    method: LocalMethod | None
    share: float | None
    spent: int = 0
    samples: Floats | None = None  # those that are out, before clipping
    polish: Polish | None = None

    @property
    def sigma(self) -> float:
        return self.initial_sigma if self.cma is None else self.cma.sigma

    def start(self, de: Evolution, generation: Generation) -> Batch | None:
        box = self.context.box
        if not self.stagnation.observe(de.members.X / box.scale, self.sigma * box.dim):
            return None
        if self.share is not None and self.spent > self.share * self.context.evaluations:
            return None  # this spreads the share over the whole run
        self.stagnation.count = 0
        best = de.members.take(de.order()[:1])
        if self.cma is None:
            return self._start_polish(de, best)
        self.cma.mean = best.X[0] / box.scale
        self.samples = self.cma.sample(self.context.rng, self.cma.size)
        return self._charge(Batch(box.clip(self.samples * box.scale), "cmaes"))

    def proceed(self, de: Evolution, points: Points) -> Batch | None:
        if self.polish is not None:
            self.polish.tell(points)
            return self._continue_polish(de, self.polish)
        order = points.order(de.slack.level)
        if self.cma is not None and self.samples is not None and points.cv.min() < math.inf:
            self.cma.update(self.samples, order)
            # The mean is put back at every call, so nothing else stops the step from drifting without end.
            longest = self.cma.lengths[-1]
            self.cma.sigma = min(max(self.cma.sigma, 1e-15 / longest), 1 / longest)
        return self._start_polish(de, points.take(order))

    def _start_polish(self, de: Evolution, starts: Points) -> Batch | None:
        if self.method is None or not len(self.context.box.continuous):
            self._archive(de, [starts])
            return None
        affordable = int(min(len(starts), self._allowance() / self.method.usual_cost(self.context)))
        self.polish = Polish(self.context, starts.take(range(affordable)), self._local_search, self.method.name)
        return self._continue_polish(de, self.polish)

    def _continue_polish(self, de: Evolution, polish: Polish) -> Batch | None:
        batch = self._charge(polish.ask())
        if batch is None:
            self._archive(de, polish.results)
            self.polish = None
        return batch

    def _archive(self, de: Evolution, found: list[Points]) -> None:
        if found and de.mutation.archive is not None:
            points = Points.join(found)
            de.mutation.archive.add(self.context.rng, points.X[points.cv < np.inf], len(de.members))

    def _allowance(self) -> float:
        return math.inf if self.share is None else self.share * self.context.budget - self.spent

    def _charge(self, batch: Batch | None) -> Batch | None:
        if batch is None or len(batch.X) > self._allowance():
            return None
        self.spent += len(batch.X)
        return batch

    def _local_search(self, x: Floats, f: float, lower: Floats, upper: Floats, supplied: bool) -> LocalSearch:
        method = self.method
        assert method is not None
        if method.name == "solis-wets":
            return SolisWets(x, f, lower, upper, self.context.rng, self.sigma, method.usual_cost(self.context))
        if method.name == "mts-ls1":
            return MTSLS1(x, f, lower, upper, self.sigma, method.usual_cost(self.context))
        probes, curvature = 0 if supplied else 4, LBFGS(method.memory)
        steps, reach, spacing = method.steps, 1 / PAPER_WIDTH, method.spacing
        return Descent(x, f, lower, upper, curvature, Wolfe, probes=probes, steps=steps, reach=reach, spacing=spacing)
