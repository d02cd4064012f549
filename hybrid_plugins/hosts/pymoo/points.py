"""Between pymoo's results and `Points`.

An ``Individual`` costs several times as much as a whole step of DE, so results stay arrays where they
can: F, G, H and the generation ride in the extra columns of Y, and any other outputs in a dict as the row's
tag. Where an ``Individual`` exists already, it is the tag.
"""

from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from ...operators.types import Floats
from ...search.points import SKIPPED, Points
from ...search.protocol import Belief
from .constraints import violation
from .variables import Variables

OUTPUTS = ["F", "G", "H"]


def from_outputs(X: Floats, out: dict[str, Any], generation: int | None) -> Points:
    """Make points from what ``Problem.evaluate`` returned for them. A run from before format 4 has no `generation`."""
    F = out["F"]
    if len(out) == 1:
        if generation is None or not F.item(F.argmax()) < np.inf:
            return Points.measured(X, F[:, 0], 0.0, F, generation)
        Y = F.repeat(4, axis=1)  # the same in fewer steps, where nothing has failed
        Y[:, 1], Y[:, 3] = 0.0, generation
        return Points(X, Y)
    G, H = out.get("G", F[:, :0]), out.get("H", F[:, :0])  # a wrapper that folds constraints into F drops these
    if G.size or H.size:
        points = Points.measured(X, F[:, 0], violation(G, H), np.concatenate((F, G, H), axis=1), generation)
    else:
        points = Points.measured(X, F[:, 0], 0.0, F, generation)
    if out.keys() - OUTPUTS:
        extras = {key: values for key, values in out.items() if key not in OUTPUTS and values is not None}
        for row in range(len(X)):
            points.tags[row] = {key: _entry(values, row) for key, values in extras.items()}
    return points


def _entry(values: Any, row: int) -> Any:
    value = values[row] if np.ndim(values) else values[()]
    return value.copy() if isinstance(value, np.ndarray) else value


def from_individuals(X: Floats, individuals: Population, problem: Problem, generation: int | None) -> Points:
    out = {}
    for key, size in zip(OUTPUTS, (1, problem.n_ieq_constr, problem.n_eq_constr), strict=True):
        values = [individual.get(key) if size else () for individual in individuals]
        if any(value is None or np.size(value) != size for value in values):
            raise ValueError(f"each individual needs {size} value(s) of {key}: evaluate them all before tell")
        out[key] = np.array([np.ravel(value) for value in values], dtype=float).reshape(len(X), size)
    points = from_outputs(X, out, generation)
    points.tags[:] = individuals
    return points


def to_population(points: Points, variables: Variables, problem: Problem) -> Population:
    """Return the evaluated rows of `points` as individuals."""
    individuals = []
    split = 3 + problem.n_ieq_constr
    end = split + problem.n_eq_constr
    for x, y, tag in zip(variables.decode(points.X), points.Y.copy(), points.tags, strict=True):
        if isinstance(tag, Individual):
            individuals.append(tag)
        elif tag is not SKIPPED:
            individual = Individual(X=x.copy(), F=y[2:3], G=y[3:split], H=y[split:end])
            if len(y) > end:
                individual.data.update(n_gen=int(y[end]), n_iter=int(y[end]))
            individual.set_by_dict(**(tag or {}))
            individual.evaluated.update(OUTPUTS, tag or ())
            individuals.append(individual)
    return Population(individuals)


def believed(belief: Belief, variables: Variables, problem: Problem) -> Population:
    """Return the point that is believed best, with the mean of its values. Other outputs are from one evaluation."""
    individual = to_population(belief.point, variables, problem)[0].copy()  # it may be the user's own
    individual.F = np.array([belief.value])
    return Population([individual])


def with_best(pop: Population | None, opt: Population | None) -> Population | None:
    """Return a population with the best point, if need be in place of its worst, so that a run can go on from it."""
    if pop is None or opt is None or not len(opt):
        return pop
    keys = [(individual.cv, individual.f) for individual in pop]
    if (opt[0].cv, opt[0].f) in keys:
        return pop
    worst = max(range(len(pop)), key=keys.__getitem__, default=None)
    return Population([opt[0], *(individual for row, individual in enumerate(pop) if row != worst)])
