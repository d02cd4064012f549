"""The elite archive of the RJADE/TA family, as a step of the DE loop."""

from dataclasses import dataclass, field

import numpy as np

from ...operators import bounds
from ...operators.de.stagnation import diversity
from ...operators.gradient.curvature import DFP
from ...operators.gradient.descent import Descent
from ...operators.gradient.line_search import GoldenSection
from ...operators.types import Floats
from ..evolution import Evolution, Generation, Refinement
from ..points import SKIPPED, Points
from ..polish import Polish
from ..protocol import Batch, Elite


@dataclass
class Migration(Refinement):
    """From progress `begin` on, every `interval` generations, the best `count` members move to the archive.

    With `reflect`, the best one's reflection takes its place; otherwise the population shrinks. With
    `dfp_steps`, each archived point is polished, and the outcome is archived too.
    """

    begin: float
    interval: int
    count: int = 1
    reflect: bool = True
    dfp_steps: int = 0
    spacing: float | None = None  # the step of DFP's differences
    elites: list[Elite] = field(default_factory=list)
    wait: int = 0
    vacancy: int | None = None  # the place of the member whose reflection is out
    polish: Polish | None = None
    reach: float = 0.0

    def start(self, de: Evolution, generation: Generation) -> Batch | None:
        if de.context.progress < self.begin:
            return None
        self.wait -= 1
        if self.wait > 0:
            return None
        self.wait = self.interval
        box, rows = de.context.box, de.order()[: self.count]
        leaving = de.members.take(rows)
        self.elites += [Elite(leaving.take([row])) for row in range(len(rows))]
        if self.dfp_steps:
            self.reach = max(diversity(de.members.X / box.scale), 1e-9)
            self.polish = Polish(de.context, leaving, self._dfp, "dfp")
        if not self.reflect:
            de.retire(rows)
            return self._polish()
        self.vacancy = int(rows[0])
        centroid = np.delete(de.members.X, self.vacancy, axis=0).mean(axis=0)
        return Batch(bounds.midpoint(centroid + (centroid - leaving.X), leaving.X, box.lower, box.upper), "reflection")

    def proceed(self, de: Evolution, points: Points) -> Batch | None:
        if self.vacancy is not None:
            if points.tags[0] is not SKIPPED:
                de.members.put(np.array([self.vacancy]), points)
            self.vacancy = None
        elif self.polish is not None:
            self.polish.tell(points)
        return self._polish()

    def _polish(self) -> Batch | None:
        if self.polish is None:
            return None
        batch = self.polish.ask()
        if batch is None:
            self.elites += map(Elite, self.polish.results)
            self.polish = None
        return batch

    def _dfp(self, x: Floats, f: float, lower: Floats, upper: Floats, supplied: bool) -> Descent:
        probes, steps, reach = 0 if supplied else 2, self.dfp_steps, self.reach
        return Descent(
            x,
            f,
            lower,
            upper,
            DFP(len(x)),
            GoldenSection,
            probes=probes,
            steps=steps,
            reach=reach,
            spacing=self.spacing,
        )
