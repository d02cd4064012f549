"""The main search on a large problem, where one gradient or one restart can cost the whole budget."""

from dataclasses import replace

from ...search.de.evolution import Evolution
from ...search.de.jso import JSOSettings
from ...search.points import Points
from ...search.protocol import INITIAL, Batch, Notes
from ..noise.measurement import NoiseMeasurement
from ..shares import WORST
from ..state import State
from .sampling import Start
from .stage import NOW, Stage
from .turns import Leg, Relay

_OPENING, _OPENING_SIZE = 50, 20  # the generations and the population of the DE at the start
_TURN = 20  # evaluations per variable
_PATIENCE = 20  # evaluations per variable without a gain
_ALONE = 500  # evaluations per variable left, below which no other search could catch up


class RelayStage(Stage):
    """A short DE makes the first large gains, in all variables at once. Then a `Relay` improves the best point.

    While that gains, it has the first half of the run to itself.
    """

    name = "relay"
    is_independent = False

    @classmethod
    def suits(cls, traits: State) -> bool:
        return traits.is_large and traits.ordered > 0

    @classmethod
    def claim(cls, traits: State) -> float:
        best = traits.context.best
        if traits.exactness.is_random or traits.is_early or (best is not None and best.key() >= traits.relayed):
            return 0
        return NOW if traits.context.progress < 0.5 or traits.left < _ALONE * traits.context.box.dim else 5.0

    def __init__(self, traits: State) -> None:
        super().__init__(traits)
        context = self.context
        self.turn = _TURN * context.box.dim / max(context.budget, 1)
        self.start = None if traits.stages[self.name].runs else Start(traits, traits.scale_kinds, INITIAL)
        if self.start is None:
            self.scale = traits.leading_scale(context.box)
        self.de: Evolution | None = None
        self.gauging: NoiseMeasurement | None = None
        self.relay: Relay | None = None
        self.leg: Leg | None = None
        self.before = self.key  # at the start of this leg
        self.spent = self.idle = 0  # the evaluations of this leg, and those since the last gain

    def _ask(self) -> Batch | None:
        context, traits = self.context, self.traits
        if self.start is not None:
            return self.start.batch
        if self.de is not None and self.spent < self.de.context.budget:
            return self.de.ask()
        if traits.exactness.is_random:
            return None
        if self.gauging is not None and (batch := self.gauging.ask()) is not None:
            return batch
        self.de = self.gauging = None
        while self.leg is None or (batch := self.leg.ask(self.spent)) is None:
            if self.leg is not None:
                self.leg.end(self.before, self.key, self.spent)
                self.idle = 0 if self.key < self.before else self.idle + max(self.spent, 1)
            if context.best is not None:
                self._keep_best(context.best)
            if self.best is None or self.key == WORST or self.idle > _PATIENCE * context.box.dim:
                traits.relayed = self.key
                return None
            self.held, self.before, self.spent = self.scale.seen(self.best), self.key, 0
            if self.relay is None:
                self.relay = Relay(traits, self.scale)
                if len(context.box.continuous):
                    self.gauging = NoiseMeasurement(replace(context, box=self.scale.box), self.held, traits.exactness)
                    return self._ask()
            self.leg = self.relay.next_leg(self.held)
        return batch

    def _tell(self, points: Points) -> bool:
        self.spent += len(points)
        if self.start is not None:
            self._open(self.start, points)
        elif self.de is not None:
            self.de.tell(points)
            self.held = self.de.members
        elif self.gauging is not None:
            self.gauging.tell(points)
        elif self.leg is not None:
            self.leg.tell(points)
            self.held = points
        return True

    def _open(self, start: Start, points: Points) -> None:
        """The DE runs unless the user's guess, or another stage, is ahead of the first sample."""
        context = self.context
        start.tell(points)
        self.start, self.scale = None, start.kind(context.box)
        self.held = self.scale.seen(points)
        if context.best is None or self.key <= context.best.key():
            size = max(_OPENING_SIZE, context.workers)
            inner = replace(context, box=self.scale.box, progress=0.0, budget=_OPENING * size)
            self.de = JSOSettings(pop_size=size).build(inner)
            self.de.inject(self.held, ())

    def _spare(self, n: int) -> Batch | None:
        return None if self.de is None else self.de.spare(n)

    def _inject(self, points: Points, notes: Notes) -> None:
        if self.de is not None:
            self.de.inject(points, notes)
