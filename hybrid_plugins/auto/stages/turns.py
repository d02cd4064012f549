"""The searches that take turns at the best point of a large problem, and the choice of the next one."""

import math
from dataclasses import replace

import numpy as np

from ...operators.direct.axis_search import BLOCK, AxisSearch, Redraw, Sweep
from ...operators.direct.halving import Halving
from ...operators.direct.random_steps import RandomSteps
from ...operators.gradient.block_descent import BlockDescent
from ...operators.local_search import Resumable
from ...operators.sizes import most_rows
from ...search.box import Box
from ...search.constrained_polish import ConstrainedPolish
from ...search.points import Points
from ...search.polish import Polish
from ...search.protocol import Batch
from ..scales import Scale
from ..shares import Key
from ..state import State
from .methods import descent

_TURN = 60  # evaluations, at least
_LEAST_SHARE = 0.015  # that each search gets, as its luck may change
_AFFORDABLE = 8  # gradients: with fewer left, no descent begins
_FADING = 0.25  # a round through all variables keeps its pace; the other searches take the easy gains first
_ROUNDS = 3  # evaluations per variable: with more left, such a round can still come later
_DESCENT_SHARE, _SQP_SHARE = 0.2, 0.8  # of what is left, for a turn


class Leg:
    """One of the searches. Its `pace` is what it has lately gained per evaluation."""

    outlook = _FADING  # the share of its last gain to expect of the next turn

    def __init__(self, traits: State, scale: Scale) -> None:
        self.traits, self.scale = traits, scale
        self.pace, self.spent = math.inf, 0
        self.search: Polish | ConstrainedPolish | None = None

    def suits(self, best: Points) -> bool:
        return True

    def begin(self, best: Points) -> None:
        """Begin a turn at the best point, which is in the coordinates of the scale."""
        raise NotImplementedError

    def ask(self, spent: int) -> Batch | None:
        """Return the next batch of a turn that has had `spent` evaluations, or None at its end."""
        raise NotImplementedError

    def tell(self, points: Points) -> None:
        assert self.search is not None
        self.search.tell(points)

    def end(self, before: Key, after: Key, spent: int) -> None:
        """A gain is in violation while there is one, and then in value."""
        pace = (before[0] - after[0] if before[0] else before[1] - after[1]) / max(spent, 1)
        pace = self.outlook * pace if pace < math.inf else 0.0
        kept = _TURN / (_TURN + spent)  # a short turn says little
        self.pace = pace if self.pace == math.inf else kept * self.pace + (1 - kept) * pace
        self.spent += max(spent, 1)


class AxisLeg(Leg):
    """A search in short steps, which remembers their lengths and its place from turn to turn."""

    def __init__(self, traits: State, scale: Scale, box: Box, operator: Resumable, phase: str) -> None:
        super().__init__(traits, scale)
        self.box, self.operator, self.phase = box, operator, phase

    def begin(self, best: Points) -> None:
        has_time = self.traits.left > _ROUNDS * self.box.dim
        self.outlook = 1.0 if has_time or isinstance(self.operator, AxisSearch) else _FADING
        self.operator.spacing = max(self.traits.exactness.step, Resumable.spacing)
        self.search = Polish(replace(self.traits.context, box=self.box), best, self.operator.resume, self.phase)

    def ask(self, spent: int) -> Batch | None:
        assert self.search is not None
        return None if spent >= _TURN and self.operator.can_pause else self.search.ask()


class DescentLeg(Leg):
    """L-BFGS, which needs long turns to show what it can do. It keeps to its own path unless that is left behind.

    SQP shows its gain only once it has landed inside the constraints, so it has one long turn.
    """

    is_between_steps = False
    length = 0.0  # of its turn

    def suits(self, best: Points) -> bool:
        needed = _AFFORDABLE if self.search is None else 2
        return self.traits.left > needed * len(self.scale.box.continuous) + _TURN

    def begin(self, best: Points) -> None:
        gradient = len(self.scale.box.continuous)
        self.length = max(1.5 * gradient, _DESCENT_SHARE * self.traits.left - 3 * gradient)
        own = self.search and self.search.results[0]
        lead = self.pace * self.length
        if not own or own.cv[0] > best.cv[0] or own.f[0] - best.f[0] > lead:
            self.search = descent(self.traits, self.scale, best, math.inf, 0.1)
        if isinstance(self.search, ConstrainedPolish):
            self.search.search.evaluations = _SQP_SHARE * self.traits.left

    def ask(self, spent: int) -> Batch | None:
        assert self.search is not None
        if (batch := self.search.ask()) is None:
            self.search = None
        elif isinstance(self.search, Polish) and self.is_between_steps and len(batch.X) > 1:
            return None if spent > self.length else batch
        return batch

    def tell(self, points: Points) -> None:
        super().tell(points)
        self.is_between_steps = len(points) == 1


class Relay:
    """The next turn goes to the search with the best pace.

    Paces fall as the point improves, so a search that has waited looks ever better, and gets tried again.
    """

    def __init__(self, traits: State, scale: Scale) -> None:
        box, rng, workers = scale.box, traits.context.rng, traits.context.workers
        size = min(max(BLOCK, 8 * workers), most_rows(box.dim))  # workers wait while a block's results are joined
        # Long steps can treat discrete variables as real ones, since the host rounds them.
        whole = Box(box.lower, box.upper, np.zeros(box.dim, dtype=bool), box.low, box.high)
        bounds = box.lower / box.scale, box.upper / box.scale
        self.legs: list[Leg] = [
            AxisLeg(traits, scale, whole, Sweep(*bounds, rng, size), "sweep"),
            AxisLeg(traits, scale, whole, Redraw(*bounds, rng, size), "redraw"),
        ]
        if len(box.continuous):
            lower, upper = (side[box.continuous] for side in bounds)
            self.legs += [
                AxisLeg(traits, scale, box, BlockDescent(lower, upper, rng, size), "blocks"),
                AxisLeg(traits, scale, box, Halving(lower, upper, rng, max(2, workers)), "halving"),
                AxisLeg(traits, scale, box, RandomSteps(lower, upper, rng, workers), "steps"),
                DescentLeg(traits, scale),
            ]

    def next_leg(self, best: Points) -> Leg:
        legs = [leg for leg in self.legs if leg.suits(best)]
        starved = min(legs, key=lambda leg: leg.spent)
        is_starved = starved.spent < _LEAST_SHARE * sum(leg.spent for leg in legs)
        leg = starved if is_starved else max(legs, key=lambda leg: (leg.pace, -leg.spent))
        leg.begin(best)
        return leg
