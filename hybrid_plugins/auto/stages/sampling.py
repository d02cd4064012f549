"""Finding a point from which a descent is worth its cost."""

import numpy as np

from ...operators.redraw import any_step, mix_in
from ...operators.types import Floats
from ...search.points import Points
from ...search.protocol import Batch
from ..scales import LogScale, Scale, wide_variables
from ..state import State

_SIGNIFICANT = 1.5  # standard deviations; a wrong verdict costs a descent on a bad scale
_EVIDENCE = 16  # points for each kind of scale, to compare them
_ROUNDS = 16  # about the cost of a short descent
_CONSTRAINED_ROUNDS = 4  # SQP gets much further with the same evaluations


class Start:
    """Takes the best of some random points, drawn for one kind of scale or for both. `kind` is then the better kind.

    With `kept`, each of the points keeps some coordinates of that one. Most of a generous box is a plateau, where
    a descent has nothing to follow. So there, rounds follow that redraw each coordinate alone and keep the best.
    Tell it the results of `batch` until that is None.
    """

    def __init__(self, traits: State, kinds: list[type[Scale]], phase: str, kept: Floats | None = None) -> None:
        box, rng = traits.context.box, traits.context.rng
        self.traits, self.kinds, self.kind = traits, kinds, kinds[0]
        size = traits.sample_size * len(traits.scale_kinds)
        if len(kinds) > 1:
            size = max(size, min(_EVIDENCE, int(traits.context.budget // 40)))
        X = np.concatenate([kind.sample(box, rng, size) for kind in kinds])
        if kept is not None:
            X = mix_in(rng, kept, X, int(np.ceil(box.dim * rng.uniform(0.25, 0.75))))
        self.batch: Batch | None = Batch(X, phase)
        self.point: Points | None = None
        self.rounds = 0

    def tell(self, points: Points) -> None:
        traits, context, row = self.traits, self.traits.context, points.best_row()
        if self.point is None and len(self.kinds) > 1:
            linear, logarithmic = points.order().argsort().reshape(2, -1)
            deviation = np.sqrt((len(points) + 1) / 3)  # of the difference in mean rank, if the kinds are alike
            traits.is_generous |= bool(linear.mean() - logarithmic.mean() > _SIGNIFICANT * deviation)
            # Logarithms would bend linear constraints, so SQP tries without them first.
            self.kind = LogScale if traits.is_generous and not traits.is_constrained else Scale
        if self.point is None or points.key(row) <= self.point.key():  # ties let it drift across a plateau
            self.point = points.take([row])
        most = _CONSTRAINED_ROUNDS if traits.is_constrained else _ROUNDS
        self.batch, self.rounds = None, self.rounds + 1
        if (
            traits.is_generous
            and not traits.is_large
            and self.rounds <= min(most, context.budget / (10 * context.box.dim))
        ):
            self.batch = Batch(self._round(self.point.X[0]), "random")

    def _round(self, x: Floats) -> Floats:
        box, rng = self.traits.context.box, self.traits.context.rng
        drawn = self.kind.sample(box, rng, box.dim).diagonal()
        # A variable of either sign has no logarithm to speak of, so it mostly takes a step of any size.
        is_stepped = (box.low < 0) & (box.high > 0) & (rng.random(box.dim) < 0.7)
        is_stepped[wide_variables(box)] = False
        stepped = box.clip(x + any_step(rng, box.scale))
        return np.where(np.eye(box.dim, dtype=bool), np.where(is_stepped, stepped, drawn), x)
