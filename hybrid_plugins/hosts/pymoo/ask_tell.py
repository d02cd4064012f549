"""pymoo's ``ask`` and ``tell``, which pass batches as individuals. The user may reorder, drop or add some."""

from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from ...search.points import Points
from ..interrupts import shield
from . import starts
from .gradients import add_derivatives, wanted_derivatives
from .points import from_individuals
from .stepping import Stepping

_PLACE = "hybrid_plugins_place"  # on an asked individual: the evaluations before its batch, and its row


class AskTell(Stepping):
    _n_eval_at_ask = 0

    def infill(self) -> Population:
        """Return the points to evaluate next. Until they are told, the same ones are returned again."""
        with shield:
            search, X = self._ask()
        if self._asked is None:
            asked = Population([Individual(X=x.copy()) for x in self._variables.decode(X)])
            if self._repairs():
                asked = starts.apply(self.repair, self, self.problem, asked, self.random_state)
            for row, individual in enumerate(asked):
                individual.data.update({"n_gen": self.n_iter, "n_iter": self.n_iter})
                individual.data[_PLACE] = (search.context.evaluations, row)
            self._asked, self._n_eval_at_ask = asked, self.evaluator.n_eval
        return self._asked

    def advance(self, infills: Population | Individual | None = None, **kwargs: Any) -> Any:
        """Take evaluated individuals. Asked ones that are missing count as failed; others are injected."""
        if infills is None or self._asked is None or not np.size(infills):
            raise ValueError("tell needs the evaluated individuals of the last ask: tell(infills=...)")
        infills = Population([infills] if isinstance(infills, Individual) else list(infills))
        search, X = self._ask()
        rows = np.array([self._row(individual, position) for position, individual in enumerate(infills)])
        own = rows >= 0
        told_X = X[rows]
        if not own.all():
            told_X[~own] = self._variables.encode(infills[~own].get("X"), "infills", clips=self._repairs())
        told = from_individuals(told_X, infills, self.problem, self._stamp())
        points = Points.skipped(X.copy(), told.Y.shape[1])
        points.put(rows[own], told.take(np.flatnonzero(own)))
        if (derivatives := wanted_derivatives(search, self.problem)) and own.any():
            places = np.full(len(X), own.argmax())  # a row that is missing has failed, so any numbers will do
            places[rows[own]] = np.flatnonzero(own)
            add_derivatives(points, derivatives, infills[places].get, self._variables, search.context)
        with shield:
            self.evaluator.n_eval = max(self.evaluator.n_eval, self._n_eval_at_ask + len(infills))
            if self.archive is not None:
                self.archive = self.archive.add(infills)
            ended = self._tell(search, told, points)
            if not own.all():
                search.inject(told.take(np.flatnonzero(~own)), ())
        if ended:
            self._post_advance()
        return self.opt if self.has_next() else self.result()

    def _row(self, individual: Individual, position: int) -> int:
        """Return an individual's row in the batch that is out, or -1. One that the user rebuilt is known by its X."""
        assert self._asked is not None
        serial = self._asked[0].data[_PLACE][0]
        place = individual.data.get(_PLACE)
        if place is not None:
            return int(place[1]) if place[0] == serial else -1
        rows = [position, *range(len(self._asked))] if position < len(self._asked) else range(len(self._asked))
        return next((row for row in rows if np.array_equal(self._asked[row].X, individual.X)), -1)
