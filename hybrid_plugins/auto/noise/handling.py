"""Interrupting a stage to measure the noise, to test whether it is random, or to hold a race."""

import math
from collections.abc import Iterable

from ...search.points import Points
from ...search.protocol import Batch, Belief
from ..run import Run
from ..stages.stage import Stage
from .detection import RETEST_FACTOR, Detection
from .measurement import Measurement
from .race import Race


class NoiseHandling:
    """The scheduler asks it before each batch of the main stage."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.measurement, self.detection, self.race = Measurement(run), Detection(run), Race(run)
        self.asker: Measurement | Detection | Race | None = None  # the one whose batch is out

    @property
    def is_asking(self) -> bool:
        return self.asker is not None

    @property
    def is_measuring(self) -> bool:
        return self.asker is self.measurement

    @property
    def is_in_final_race(self) -> bool:
        return self.asker is self.race and self.race.is_final

    def ask(self, main: Stage, paused: Iterable[Stage]) -> Batch | None:
        """Return points to evaluate before the main stage goes on, if there are any."""
        noise, context = self.run.state.noise, self.run.context
        if noise.is_exact and context.evaluations < self.detection.next_test:
            return None
        best = context.best
        if best is None or best.cv[0] == math.inf:
            return None
        if noise.is_random and (batch := self.race.ask(best, (*paused, main))) is not None:
            self.asker = self.race
        elif (batch := self.measurement.ask(main)) is not None:
            self.asker = self.measurement
        elif not noise.is_random and (batch := self.detection.ask(best)) is not None:
            self.asker = self.detection
        return batch

    def tell(self, points: Points) -> None:
        asker, self.asker = self.asker, None
        assert asker is not None
        asker.tell(points)

    def resume(self, is_random: bool | None, belief: Belief | None) -> None:
        """Take over what a checkpoint knows of the noise."""
        context, noise = self.run.context, self.run.state.noise
        if is_random is not None and context.is_noisy is None:
            noise.is_random = is_random
            self.detection.next_test = RETEST_FACTOR * context.evaluations
        if belief is not None and context.best is not None:
            noise.add_level(belief.value, belief.noise, 1)
            self.race.resume(belief, context.best)
