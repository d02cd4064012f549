"""Between pymoo's results and `Points`.

An ``Individual`` costs several times as much as a whole step of DE, so results stay arrays where they can. Where one
exists already, the point's tag holds it. Users may change it in place, so the tag also has its X and its data as they
were told.
"""

import copy
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from ...operators.types import Floats
from ...search.points import GENERATION, REPORTED, SKIPPED, Points
from ...search.result import Result
from .constraints import violation
from .edits import entry, key_of
from .residuals import RESIDUALS, value_and_vector
from .variables import Variables

OUTPUTS = ["F", "G", "H"]
IS_ORDER = "hybrid_plugins_order"  # on the individuals of a run on permutations, so that a warm start knows them
_TOLD = "hybrid_plugins_individual"  # in a tag
_MOST_HELD_RESIDUALS = 1000  # that stay on each individual, as other outputs do. More would fill the memory


def from_outputs(X: Floats, out: dict[str, Any], generation: int) -> Points:
    """Make points from what ``Problem.evaluate`` returned for them."""
    F = out["F"]
    if len(out) == 1:
        return Points.measured(X, F[:, 0], None, None, generation)
    G, H = out.get("G", F[:, :0]), out.get("H", F[:, :0])  # a wrapper that folds constraints into F drops these
    if G.size or H.size:
        points = Points.measured(X, F[:, 0], violation(G, H), np.concatenate((G, H), axis=1), generation)
    else:
        points = Points.measured(X, F[:, 0], None, None, generation)
    if out.keys() - OUTPUTS:
        extras = {key: values for key, values in out.items() if key not in OUTPUTS and values is not None}
        if (rows := extras.get(RESIDUALS)) is not None:
            points.residuals = [row.copy() if row[0] < np.inf else None for row in rows]
            if rows.shape[1] > _MOST_HELD_RESIDUALS:
                del extras[RESIDUALS]
        for row in range(len(X)):
            points.tags[row] = {key: _entry(values, row) for key, values in extras.items()}
    return points


def _entry(values: Any, row: int) -> Any:
    value = values[row] if np.ndim(values) else values[()]
    return value.copy() if isinstance(value, np.ndarray) else value


def from_individuals(X: Floats, individuals: Population, problem: Problem, generation: int) -> Points:
    out, residuals = {}, [_complete(individual) for individual in individuals]
    for key, size in zip(OUTPUTS, (1, problem.n_ieq_constr, problem.n_eq_constr), strict=True):
        values = [individual.get(key) if size else () for individual in individuals]
        if any(value is None or np.size(value) != size for value in values):
            raise ValueError(f"each individual needs {size} value(s) of {key}: evaluate them all before tell")
        out[key] = np.array([np.ravel(value) for value in values], dtype=float).reshape(len(X), size)
    points = from_outputs(X, out, generation)
    points.tags[:] = [{**one.data, "X": copy.copy(one.X), _TOLD: one} for one in individuals]
    if any(vector is not None for vector in residuals):
        points.residuals = residuals
    return points


def _complete(individual: Individual) -> Floats | None:
    """Return an individual's residuals, and give it their sum of squares as F if it has none."""
    if (given := individual.data.get(RESIDUALS)) is None:
        return None
    is_unset = individual.F is None or bool(np.isposinf(individual.F).all())  # as pymoo's evaluator leaves it
    value, vector = value_and_vector(None if is_unset else individual.F, given)
    individual.F = np.array([value])
    if np.size(given) > _MOST_HELD_RESIDUALS:
        del individual.data[RESIDUALS]
    return vector


def to_population(points: Points, variables: Variables, problem: Problem) -> Population:
    """Return the evaluated rows of `points` as individuals."""
    individuals, split = [], problem.n_ieq_constr
    outputs = np.hstack((points.Y[:, [REPORTED]], points.constraints(problem.n_constr)))
    for x, y, generation, tag in zip(
        variables.decode(points.X), outputs, points.Y[:, GENERATION], points.tags, strict=True
    ):
        if tag and _TOLD in tag and entry(tag[_TOLD]) == (key_of(tag["X"]), y.tobytes()):
            individuals.append(tag[_TOLD])
        elif tag is not SKIPPED:
            individual = Individual(X=x.copy(), F=y[:1], G=y[1 : 1 + split], H=y[1 + split :])
            if generation:
                individual.data.update(n_gen=int(generation), n_iter=int(generation))
            if tag:
                individual.set_by_dict(**{key: copy.copy(value) for key, value in tag.items() if key != _TOLD})
            individual.evaluated.update(OUTPUTS, (tag or {}).keys() - {"X", _TOLD})
            individuals.append(individual)
    if variables.is_permutation:
        for individual in individuals:
            individual.data[IS_ORDER] = True
    return Population(individuals)


def optimum(result: Result, variables: Variables, problem: Problem) -> Population:
    """Return the run's result as pymoo's `opt`. Where that differs from what was evaluated, it is a copy."""
    opt = to_population(result.point, variables, problem)
    if result.noise is not None:
        opt[0] = opt[0].copy(deep=False)
        opt[0].F = np.array([result.value])
    if problem.n_eq_constr and not result.success and opt[0].feas:  # by pymoo's wider tolerance
        opt[0] = opt[0].copy(deep=False)
        opt[0].CV = np.array([result.violation])
    return opt


def with_best(pop: Population | None, opt: Population | None) -> Population | None:
    """Return a population with the best point, if need be in place of its worst, so that a run can go on from it."""
    if pop is None or opt is None or not len(opt):
        return pop
    keys = [(individual.cv, individual.f) for individual in pop]
    if (opt[0].cv, opt[0].f) in keys:
        return pop
    worst = max(range(len(pop)), key=keys.__getitem__, default=None)
    return Population([opt[0], *(individual for row, individual in enumerate(pop) if row != worst)])
