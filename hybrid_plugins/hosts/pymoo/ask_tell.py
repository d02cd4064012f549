"""pymoo's ``ask`` and ``tell``, and the hooks behind them. They pass batches as individuals.

The user may reorder, rebuild, change, drop or add some, in a loop of their own or in a subclass.
"""

from functools import lru_cache
from typing import Any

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
from .stepping import Stepping

_PLACE = "hybrid_plugins_place"  # on an asked individual: the evaluations before its batch, and its row
_HOOKS = "_initialize_infill", "_initialize_advance", "_infill", "_advance", "infill", "advance"


class AskTell(Stepping):
    """The hooks are called for each batch, of which a generation can have several. The first has hooks of its own."""

    _n_eval_at_ask = 0
    _offered: Population | None = None  # what the hook made of the batch that is out
    _asked_numbers: Floats | None = None  # the batch as it went out, as the individuals may be changed in place
    _has_ended: bool | None = None  # whether the last results ended a generation; None while they are not taken

    def infill(self) -> Population:
        """Return the points to evaluate next. Until they are told, the same ones are returned again."""
        if self._offered is None:
            self._started()
            self._offered = self._initialize_infill() if self._is_first_batch() else self._infill()
            if self._offered is None or not len(self._offered):
                self._offered = None
                raise ValueError(f"{type(self).__name__} has nothing to evaluate: _infill must return individuals")
        return self._offered

    def advance(self, infills: Population | Individual | None = None, **kwargs: Any) -> Any:
        """Take evaluated individuals. Asked ones that are missing count as failed; others join the search."""
        if infills is None or not np.size(infills):
            raise ValueError("tell needs the evaluated individuals of the last ask: tell(infills=...)")
        infills = Population([infills] if isinstance(infills, Individual) else list(infills))
        self._started()
        self._has_ended = None
        if self._is_first_batch():
            self._take(infills)
            if "_initialize_advance" in overridden_hooks(self):
                self._view("pop")  # so that the hook's changes to these individuals count as edits
            self._initialize_advance(infills=infills, **kwargs)
        else:
            self._advance(infills=infills, **kwargs)
        if self._has_ended is None:  # the hook has done without ours, and may have chosen the survivors itself
            survivors = self.pop if self._edits() else None
            self._views = {}
            self._take(infills)
            self.pop = survivors
        if self._has_ended:
            self._post_advance()
        return self.opt if self.has_next() else self.result()

    def _initialize_infill(self) -> Population:
        return self._batch_as_individuals()

    def _infill(self) -> Population:
        return self._batch_as_individuals()

    def _initialize_advance(self, infills: Population | None = None, **kwargs: Any) -> None:
        """As in pymoo, the first results are in `pop` by now."""

    def _advance(self, infills: Population | None = None, **kwargs: Any) -> bool:
        """Return whether the generation has ended."""
        if infills is None:
            raise ValueError("_advance needs the evaluated individuals: super()._advance(infills=infills)")
        self._take(Population(list(infills)))
        return bool(self._has_ended)

    def _is_first_batch(self) -> bool:
        return not (self.is_initialized or self._spent)

    def _batch_as_individuals(self) -> Population:
        with shield:
            search, X = self._ask()
        if self._asked is None:
            asked = Population([Individual(X=x.copy()) for x in self._variables.decode(X)])
            if self._repairs():
                asked = starts.apply(self.repair, self, self.problem, asked, self.random_state)
            for row, individual in enumerate(asked):
                individual.data.update({"n_gen": self.n_iter, "n_iter": self.n_iter})
                individual.data[_PLACE] = (search.context.evaluations, row)
            self._asked_numbers = self._variables.numbers(asked.get("X"), "the repair's result")
            self._asked, self._n_eval_at_ask = asked, self.evaluator.n_eval
        return self._asked.copy()

    def _take(self, infills: Population) -> None:
        if self._asked is None:
            self._take_unasked(infills)
            return
        search, X = self._ask()
        rows, is_changed = self._rows(infills, self._asked)
        own, is_users = rows >= 0, (rows < 0) | is_changed
        told_X = X[rows]
        if is_users.any():
            clips = self._repairs() or bool(own.all())  # only a point of the user's own must be inside the bounds
            told_X[is_users] = self._variables.encode(infills[is_users].get("X"), "infills", clips=clips)
        told = from_individuals(told_X, infills, self.problem, self._stamp())
        points = Points.skipped(X.copy(), told.Y.shape[1])
        points.put(rows[own], told.take(np.flatnonzero(own)))
        if (derivatives := wanted_derivatives(search, self.problem)) and own.any():
            places = np.full(len(X), own.argmax())  # a row that is missing has failed, so any numbers will do
            places[rows[own]] = np.flatnonzero(own)
            add_derivatives(points, derivatives, infills[places].get, self._variables, search.context)
        is_late = [rows[i] < 0 and _PLACE in individual.data for i, individual in enumerate(infills)]
        with shield:
            self._count(search, infills, self._n_eval_at_ask + len(infills) - int(sum(is_late)))
            self._has_ended = self._tell(search, told, points)
            if not own.all():
                search.inject(told.take(np.flatnonzero(~own)), ())

    def _take_unasked(self, infills: Population) -> None:
        """Take late results, or the user's own, while no batch is out. As in pymoo, that counts as a generation."""
        search, told = self._started(), self._known(infills, "infills")
        with shield:
            self._take_edits()
            self._count(search, infills, 0)
            search.record(told, search.phase)
            search.schedule(*self._limits(search.context.evaluations))
            search.inject(told, ())
            self._views, self._off, self._has_ended = {}, (told,), True

    def _count(self, search: Search, infills: Population, least: int) -> None:
        """The user may have evaluated them with our evaluator, which has counted them, or in any other way."""
        self.evaluator.n_eval = max(self.evaluator.n_eval, least, search.context.evaluations + len(infills))
        self._offered = None
        if self.archive is not None:
            self.archive = self.archive.add(infills)

    def _rows(self, infills: Population, asked: Population) -> tuple[Indices, Mask]:
        """Return each individual's row in the batch that is out, or -1, and whether the user has changed its X.

        Rounding is no change. An individual that the user has rebuilt is known by its numbers.
        """
        variables, serial = self._variables, asked[0].data[_PLACE][0]
        numbers = variables.numbers(infills.get("X"), "infills")
        sent = variables.numbers(asked.get("X"), "X") if self._asked_numbers is None else self._asked_numbers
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
        is_in_order = len(rebuilt) == len(sent) == len(infills) and all(
            answered(i, np.array([i])) == i for i in rebuilt
        )
        for position in rebuilt:
            rows[position] = position if is_in_order else answered(position, np.flatnonzero(is_open))
            if rows[position] >= 0:
                is_open[rows[position]] = False
        return rows, is_changed


def overridden_hooks(algorithm: object) -> tuple[str, ...]:
    """Return the hooks that a user's subclass has replaced. Such a class has to take pymoo's ordinary path."""
    kind: type = type(algorithm)
    return _overridden_in(kind)


@lru_cache
def _overridden_in(kind: type) -> tuple[str, ...]:
    return tuple(name for name in _HOOKS if getattr(kind, name) is not getattr(AskTell, name))
