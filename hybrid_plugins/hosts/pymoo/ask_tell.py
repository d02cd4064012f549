"""Batches as individuals, for pymoo's ``ask`` and ``tell``.

The user may reorder, rebuild, change, drop or add some, in a loop of their own or in a subclass.
"""

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from ...operators.types import Floats, Indices, Mask
from ...search.points import Points
from ...search.search import Search
from .. import matching
from ..interrupts import shield
from . import starts
from .gradients import add_derivatives, wanted_derivatives
from .points import from_individuals
from .running import Running
from .variables import Variables

_PLACE = "hybrid_plugins_place"  # on an asked individual: the evaluations before its batch, and its row


def ask(running: Running) -> Population:
    algorithm = running.algorithm
    with shield:
        search, X = running.ask()
    if running.asked is None:
        asked = Population([Individual(X=x.copy()) for x in running.variables.decode(X)])
        if running.repairs:
            asked = starts.apply(algorithm.repair, algorithm, algorithm.problem, asked, algorithm.random_state)
        for row, individual in enumerate(asked):
            individual.data.update({"n_gen": algorithm.n_iter, "n_iter": algorithm.n_iter})
            individual.data[_PLACE] = (search.context.evaluations, row)
        running.asked_numbers = running.variables.numbers(asked.get("X"), "the repair's result")
        running.asked, running.n_eval_at_ask = asked, algorithm.evaluator.n_eval
    return running.asked.copy()


def tell(running: Running, infills: Population) -> None:
    if running.asked is None or running.asked_numbers is None:
        _tell_unasked(running, infills)
        return
    (search, X), algorithm, variables = running.ask(), running.algorithm, running.variables
    rows, is_changed = _rows(infills, running.asked_numbers, running.asked[0].data[_PLACE][0], variables)
    own, is_users = rows >= 0, (rows < 0) | is_changed
    told_X = X[rows]
    if is_users.any():
        clips = running.repairs or bool(own.all())  # only a point of the user's own must be inside the bounds
        told_X[is_users] = variables.encode(infills[is_users].get("X"), "infills", clips=clips)
    told = from_individuals(told_X, infills, algorithm.problem, algorithm.n_iter)
    points = Points.skipped(X.copy())
    points.put(rows[own], told.take(np.flatnonzero(own)))
    if (derivatives := wanted_derivatives(search, algorithm.problem)) and own.any():
        places = np.full(len(X), own.argmax())  # a row that is missing has failed, so any numbers will do
        places[rows[own]] = np.flatnonzero(own)
        add_derivatives(points, derivatives, infills[places].get, variables, search.context)
    is_late = [rows[i] < 0 and _PLACE in individual.data for i, individual in enumerate(infills)]
    with shield:
        _count(running, search, infills, running.n_eval_at_ask + len(infills) - int(sum(is_late)))
        running.has_ended = running.tell(search, told, points)
        if not own.all():
            search.inject(told.take(np.flatnonzero(~own)), ())


def _tell_unasked(running: Running, infills: Population) -> None:
    """Take late results, or the user's own, while no batch is out. As in pymoo, that counts as a generation."""
    search, told = running.started(), running.points(infills, "infills")
    with shield:
        running.views.take_edits()
        _count(running, search, infills, 0)
        search.record(told, search.trace.phase)
        running.update_limits(search)
        search.inject(told, ())
        running.views.built, running.offspring, running.has_ended = {}, (told,), True


def _count(running: Running, search: Search, infills: Population, least: int) -> None:
    """The user may have evaluated them with our evaluator, which has counted them, or in any other way."""
    algorithm, running.offered = running.algorithm, None
    algorithm.evaluator.n_eval = max(algorithm.evaluator.n_eval, least, search.context.evaluations + len(infills))
    if algorithm.archive is not None:
        algorithm.archive = algorithm.archive.add(infills)


def _rows(infills: Population, sent: Floats, serial: int, variables: Variables) -> tuple[Indices, Mask]:
    """Return each individual's row in the batch that was `sent`, or -1, and whether the user has changed its X.

    Rounding is no change. An individual that the user has rebuilt is known by its numbers.
    """
    numbers = variables.numbers(infills.get("X"), "infills")
    ranges = np.where(variables.upper > variables.lower, variables.upper - variables.lower, 1.0)
    is_real = ~(variables.integer | variables.is_permutation)

    def answered(position: int, among: Indices) -> int:
        if len(among) == 1 and np.array_equal(numbers[position], sent[among[0]]):
            return int(among[0])
        near = among[matching.nearby(numbers[position], sent[among], ranges, is_real)]
        row = matching.answered(numbers[position], near, sent.__getitem__) if len(near) else None
        return -1 if row is None else row

    places = [individual.data.get(_PLACE) for individual in infills]
    rows = np.array([place[1] if place and place[0] == serial else -1 for place in places])
    is_changed = np.array([row >= 0 and answered(i, rows[[i]]) < 0 for i, row in enumerate(rows)])
    is_open = ~np.isin(np.arange(len(sent)), rows)
    rebuilt = [position for position, place in enumerate(places) if place is None]
    # Most users keep the order, and then one comparison for each point is enough.
    is_in_order = len(rebuilt) == len(sent) == len(infills) and all(answered(i, np.array([i])) == i for i in rebuilt)
    for position in rebuilt:
        rows[position] = position if is_in_order else answered(position, np.flatnonzero(is_open))
        if rows[position] >= 0:
            is_open[rows[position]] = False
    return rows, is_changed
