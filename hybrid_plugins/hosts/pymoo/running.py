"""A search, stepped through pymoo's generations: its start, its limits and its batches."""

import math
import time
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.util.misc import termination_from_tuple

from ...operators.types import Floats
from ...search.points import Points
from ...search.search import Search
from ..tables.known import read_known
from ..tables.of_pymoo import PymooLayout
from . import starts
from .checkpoint import claim_files
from .constraints import constraints_of
from .points import from_individuals, to_population
from .stalls import TOLERANCES, Stalls
from .termination import criteria, generations, is_timed, limits, mend_targets, wanted_confirmations
from .variables import Variables
from .views import Views


class Running:
    """What an algorithm has once it is set up. A pymoo generation is one or more of the search's."""

    def __init__(self, algorithm: Any, variables: Variables) -> None:
        self.algorithm, self.variables = algorithm, variables
        self.search: Search | None = None  # it starts with the first ask
        self.views, self.stalls = Views(self), Stalls()
        self.offspring: tuple[Points, ...] = ()  # the batches of the generation
        self.spent = 0  # the evaluations of this generation, or 0 once it has ended
        self.least = 0.0  # the evaluations that it must take
        self.reporting = 0  # the generation whose callback has not returned
        self.is_copy = False  # if it was copied from within that callback, it has to end the generation itself
        self.has_returned = False  # whether ``run`` has, so that the user may have changed the problem since
        self.has_seen_layout = False  # whether the problem has shown how it lays out G and H
        # These serve ``ask`` and ``tell``, which pass individuals.
        self.asked: Population | None = None  # the batch that is out
        self.asked_numbers: Floats | None = None  # its points as they went out, as they may be changed in place
        self.offered: Population | None = None  # what a subclass has made of it
        self.n_eval_at_ask = 0
        self.has_ended: bool | None = None  # whether the last results ended a generation; None until they are taken

    def individuals(self, points: Points) -> Population:
        return to_population(points, self.variables, self.algorithm.problem)

    def points(self, individuals: Population, source: str) -> Points:
        """Return evaluated individuals as points. `source` names them in errors."""
        if not len(individuals):
            return Points.skipped(np.empty((0, max(1, len(self.variables.free)))))
        X = self.variables.encode(individuals.get("X"), source, clips=True)
        return from_individuals(X, individuals, self.algorithm.problem, self.algorithm.n_iter)

    @property
    def repairs(self) -> bool:
        return starts.repairs(self.algorithm, self.variables)

    @property
    def is_exhausted(self) -> bool:
        return not len(self.variables.free) or (self.search is not None and self.search.strategy.is_exhausted)

    # ---- The start

    def started(self) -> Search:
        self.catch_up()
        return self.search or self._start()

    def catch_up(self) -> None:
        """Finish the generation that a callback saved, and accept a termination newly given as a tuple."""
        algorithm = self.algorithm
        if self.reporting and self.is_copy:
            algorithm.n_iter, self.reporting = self.reporting + 1, 0
        if isinstance(algorithm.termination, tuple | str):
            algorithm.termination = termination_from_tuple(algorithm.termination)

    def _start(self) -> Search:
        algorithm, box = self.algorithm, self.variables.box()
        claim_files(algorithm)
        algorithm.start_time, algorithm.n_iter = time.time(), 1
        search = Search(
            algorithm._strategy,
            box,
            algorithm.random_state,
            in_rounds=True,
            constraints=constraints_of(algorithm.problem, box),
            has_gradients=bool(getattr(algorithm, "use_gradient", False)),
        )
        parts, size = criteria(algorithm.termination), algorithm._generation_size(math.inf, is_counted=True)
        search.schedule.expected = size * generations(parts) if size else math.inf
        search.schedule.is_timed = is_timed(parts)
        search.begin(*self._limits(0))
        counts = algorithm.problem.n_ieq_constr, algorithm.problem.n_eq_constr
        if algorithm.known is not None:
            search.starts.begin_with(read_known(algorithm.known, PymooLayout(self.variables), *counts))
        for name in ("x0", "sampling"):
            self._add_starts(search, getattr(algorithm, name), name)
        if not search.is_in_prelude:
            self._draw_starts(search)
        self.search = search
        return search

    def _draw_starts(self, search: Search) -> None:
        algorithm = self.algorithm
        if starts.is_drawn(algorithm.sampling):
            size = max(1, search.strategy.size - len(search.starts))
            samples = starts.apply(algorithm.sampling, algorithm, algorithm.problem, size, algorithm.random_state)
            if not self.variables.is_order:
                starts.check_drawn(samples, algorithm.problem)
            self._add_starts(search, samples, "sampling")

    def _add_starts(self, search: Search, given: Any, name: str) -> None:
        pending, evaluated = starts.split(given, name, self.algorithm, self.variables)
        if len(evaluated):
            search.starts.add_known(self.points(evaluated, name))
        search.starts.add(pending)

    # ---- The limits

    def update_limits(self, search: Search) -> None:
        search.set_limits(*self._limits(search.context.evaluations))

    def _limits(self, evaluations: int) -> tuple[float, float | None]:
        """Return the search's limit and progress. The evaluator may have counted before the search began."""
        algorithm = self.algorithm
        limit, progress = limits(algorithm.termination, algorithm)
        if not self.variables.free.size:
            return 1, progress
        return (limit if limit == math.inf else limit - (algorithm.evaluator.n_eval - evaluations)), progress

    def generations(self) -> float:
        """Return how many are over, with the part of this one that is known to be."""
        return (self.algorithm.n_iter or 1) - 1 + (min(self.spent / self.least, 0.99) if self.least else 0)

    def _criteria(self) -> list[Any]:
        """Return the parts of the termination, or none if it is the usual limit on evaluations, which needs no care."""
        termination = self.algorithm.termination
        return [] if type(termination) is MaximumFunctionCallTermination else criteria(termination)

    # ---- Batches and generations

    def ask(self) -> tuple[Search, Floats]:
        search = self.started()
        if search.batch is None:
            if self.views.built:
                self.views.take_edits()
            self.update_limits(search)
            if not self.spent:
                is_counted = bool(parts := self._criteria()) and generations(parts) < math.inf
                search.seek_confirmations(wanted_confirmations(parts))
                self.least = self.algorithm._generation_size(search.context.budget, is_counted)
        batch = search.ask()
        return search, search.affordable(batch) if self.asked is None else batch.X[: len(self.asked)]

    def tell(self, search: Search, evaluated: Points, points: Points) -> bool:
        """Take all that was `evaluated`, and the batch's `points`. Return whether the generation or run has ended."""
        before, strategies = search.context.progress, search.strategies
        edits = self.views.edits() if self.views.built else None
        search.record_batch(evaluated)
        self.offspring = (*self.offspring, evaluated) if self.spent else (evaluated,)
        self.spent += len(evaluated.X)
        self.update_limits(search)
        ended = search.tell(points) and self.spent >= self.least
        self.views.built, self.asked = {}, None
        if edits is not None:  # they were made while the batch was out
            self.views.apply(search, edits)
            search.add(evaluated, search.trace.phase)
        if search.strategies != strategies and not search.is_in_prelude:
            self._draw_starts(search)
        ended = ended or search.is_confirmed(search.context.wanted_confirmations)
        return ended or before < 1 <= search.context.progress or self.is_exhausted

    def end_generation(self) -> None:
        """Prepare for pymoo's own steps after a generation: the termination, the display and the callback."""
        assert self.search is not None
        self.reporting, self.is_copy, self.spent = self.algorithm.n_iter, False, 0
        if parts := self._criteria():
            mend_targets(parts)
            if tolerances := [criterion for criterion in parts if isinstance(criterion, TOLERANCES)]:
                self.stalls.excuse(tolerances, self.search)
