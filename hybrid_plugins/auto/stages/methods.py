"""Which method a descent uses: by the constraints, the budget, and how exact the values are."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...operators.gradient.noise_tolerant import NoiseTolerantQuasiNewton
from ...operators.gradient.quasi_newton import QuasiNewton
from ...operators.gradient.rank_one import RankOneDescent
from ...operators.model.trust_region import TrustRegion
from ...operators.sqp.sqp import SQP
from ...search.constrained_polish import ConstrainedPolish, has_constraint_values
from ...search.points import Points
from ...search.polish import Polish
from ..scales import Scale
from ..state import State


def uses_model(traits: State, point: Points) -> bool:
    suits = bool(traits.paid) and traits.is_expensive
    return suits and not (point.cv[0] or has_constraint_values(traits.context, point))


def descent(
    traits: State, scale: Scale, point: Points, cutoff: float, reach: float, is_first: bool = False
) -> Polish | ConstrainedPolish:
    """Return a descent from a point in the coordinates of `scale`. `cutoff` and `reach` are as for `QuasiNewton`.

    One that `is_first` at its point need not reach the last digits.
    """
    context, step, noise = replace(traits.context, box=scale.box), traits.exactness.step, traits.exactness.at
    if has_constraint_values(context, point) and len(context.box.continuous):
        # SQP's first step can be longer, as the constraints cut it short.
        sqp = partial(SQP, cutoff=cutoff, reach=4 * reach, evaluations=traits.left, step=step, noise=noise)
        return ConstrainedPolish(context, point, sqp, "sqp")
    if uses_model(traits, point):
        paid, box = scale.seen(traits.paid), context.box
        differs = np.delete(box.snap(paid.X) != box.snap(point.X), box.continuous, axis=1).any(axis=1)
        X, F = (paid.X / box.scale).take(box.continuous, axis=1), np.where(differs | (paid.cv > 0), np.inf, paid.f)
        known: dict[str, Any] = {"X": X, "F": F}
        known |= {"rng": context.rng, "workers": context.workers, "evaluations": traits.left}
        model = partial(TrustRegion, **known, reach=3 * reach, cutoff=cutoff, noise=noise)
        return Polish(context, point, model, "model")
    # Under noise, idle workers do more good in the CMA-ES that runs beside it.
    ahead = context.workers >= max(3, context.box.dim / 3) and not (traits.exactness.is_random or traits.is_large)
    options: dict[str, Any] = {"cutoff": cutoff, "reach": reach, "ahead": ahead}
    if step and not point.cv[0] and noise(point.f[0]):
        return Polish(context, point, partial(NoiseTolerantQuasiNewton, noise=noise, step=step, **options), "bfgs")
    if ahead and is_first:
        return Polish(context, point, partial(RankOneDescent, cutoff=cutoff, reach=reach), "sr1")
    return Polish(context, point, partial(QuasiNewton, **options), "bfgs")
