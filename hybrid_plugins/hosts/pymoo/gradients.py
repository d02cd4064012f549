"""Derivatives that a pymoo problem supplies: ``dF``, and if it has them, ``dG`` and ``dH``."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from ...operators.types import Floats
from ...search.points import Points
from ...search.protocol import Context
from ...search.search import Search
from .variables import Variables


def wanted_derivatives(search: Search, problem: Problem) -> list[str]:
    """Return the outputs that the batch needs. The first asks for all, to find out at once which the problem has."""
    if not search.context.has_gradients:
        return []
    batch, is_first = search.ask(), not search.context.evaluations
    wants_jacobians = batch.wants_jacobians or is_first
    wants = {
        "dF": batch.wants_gradients or is_first,
        "dG": wants_jacobians and problem.n_ieq_constr,
        "dH": wants_jacobians and problem.n_eq_constr,
    }
    return [name for name, is_wanted in wants.items() if is_wanted]


def add_derivatives(
    points: Points, wanted: list[str], output: Callable[[str], Any], variables: Variables, context: Context
) -> None:
    """Put the `wanted` outputs on the points. Without dF that is an error; without dG or dH they are estimated."""
    found = {name: _rows(output(name), points, variables) for name in wanted}
    dF = found.pop("dF")
    if dF is None or dF.shape[1] != 1:
        raise ValueError('use_gradient=True, but the problem does not set out["dF"]')
    points.gradients = dF[:, 0]
    parts = [part for part in found.values() if part is not None]
    if found and len(parts) == len(found):
        # The rows match those of `Constraints`, in which an equality stands twice.
        points.jacobians = np.concatenate([*parts, -parts[-1]] if "dH" in found else parts, axis=1)
    if found:
        context.has_jacobians = points.jacobians is not None


def _rows(given: Any, points: Points, variables: Variables) -> Floats | None:
    """Return derivatives by point, function and free variable, or None if the problem does not set them."""
    size = len(variables.names)
    if given is None or not np.size(given) or np.size(given) % (len(points) * size):
        return None
    # pymoo fills an output that the problem leaves out with inf.
    if np.isposinf(given).all() and np.isfinite(points.f).any():
        return None
    return np.reshape(given, (len(points), -1, size))[..., variables.free]
