"""A search, stepped through pymoo's generations: its start, its batches, its limits and its result."""

import math
import time
from typing import Any

from pymoo.core.population import Population
from pymoo.core.repair import NoRepair
from pymoo.core.result import Result
from pymoo.core.termination import Termination
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.util.misc import termination_from_tuple

from ...search.points import Points
from ...search.protocol import INITIAL, Context
from ...search.search import Search
from . import starts
from .constraints import add_constraints
from .output import ending
from .points import with_best
from .staleness import is_reproduced
from .stalls import TOLERANCES
from .state import Storable
from .termination import criteria, generations, is_timed, limits, mend_targets


class Stepping(Storable):
    """A pymoo generation is one or more of the search's, with their local searches. Subclasses evaluate the batches."""

    _spent = 0  # the evaluations of this generation, or 0 once it has ended
    _least = 0.0  # the evaluations that it must take
    _asked: Population | None = None  # the batch that is out, if individuals were made for it
    _reporting = 0  # the generation whose callback has not returned
    # Given individuals whose values are not yet trusted, each group with the row of its best in the first batch.
    _unconfirmed: tuple[tuple[int, Population], ...] = ()

    def has_next(self) -> bool:
        if self.problem is None:
            raise RuntimeError("call setup(problem) first")
        self._resume()
        if self.termination.has_terminated() or (self.is_initialized and self._is_exhausted()):
            return False
        return not self.is_initialized or self.evaluator.n_eval < limits(self.termination, self)[0]

    def result(self) -> Result:
        if self._search is None:
            raise RuntimeError("there is no result yet: nothing has been evaluated")
        self._take_edits()
        search, best = self._search, self._search.context.best
        if best and not search.strategy.belief and len(self.opt) and (self.opt[0].cv, self.opt[0].f) > best.key():
            self._views = {name: view for name, view in self._views.items() if name != "opt"}  # it was changed in place
        result = super().result()
        result.pop = with_best(result.pop, self.opt)
        if search.failure:
            result.opt = result.X = result.F = result.CV = result.G = result.H = None
        result.success = result.opt is not None and bool(result.opt[0].feas)
        is_fixed, evaluations = not len(self._variables.free), self.evaluator.n_eval
        is_spent = isinstance(self.termination, Termination) and evaluations >= limits(self.termination, self)[0]
        cause = ending(search, self.termination, is_fixed, is_spent)
        result.message = search.message(evaluations, cause, result.success)
        result.phases = dict(search.phases)
        result._course = tuple(search.course())  # for `plot_run`; plain, so that a pickled result names no internals
        result.noise = search.strategy.belief and search.strategy.belief.noise
        result.elite_archive = None
        if search.strategy.elites is not None:
            parts = [self._individuals(elite.point) for elite in search.strategy.elites]
            result.elite_archive = Population([individual for part in parts for individual in part])
        return result

    def _repairs(self) -> bool:
        if type(self.repair) is RoundingRepair:
            return self._variables.vars is not None  # otherwise the variables are rounded already
        return self.repair is not None and type(self.repair) is not NoRepair

    def _started(self) -> Search:
        if self.problem is None:
            raise RuntimeError("call setup(problem) first")
        self._resume()
        return self._search or self._start()

    def _ask(self) -> tuple[Search, Any]:
        search = self._started()
        if search.batch is None:
            if self._views:
                self._take_edits()
            search.schedule(*self._limits(search.context.evaluations))
            if not self._spent:
                is_counted = not self._is_plainly_limited() and generations(criteria(self.termination)) < math.inf
                self._least = self._generation_size(search.context.budget, is_counted)
        batch = search.ask()
        return search, search.affordable(batch) if self._asked is None else batch.X[: len(self._asked)]

    def _tell(self, search: Search, evaluated: Points, points: Points) -> bool:
        """Return whether the generation, or the run, has ended."""
        before, strategies = search.context.progress, search.strategies
        edits = self._edits() if self._views else None
        search.record_batch(evaluated)
        self._off = (*self._off, evaluated) if self._spent else (evaluated,)
        self._spent += len(evaluated.X)
        search.schedule(*self._limits(search.context.evaluations))
        ended = search.tell(points) and self._spent >= self._least
        self._views, self._asked = {}, None
        if self._unconfirmed:
            self._confirm_starts(search, points)
        if edits is not None:  # they were made while the batch was out
            self._apply(search, edits)
            search.record(evaluated, search.phase, counted=False)
            search.inject(evaluated, ())
        if search.strategies != strategies and not search.is_in_prelude:
            self._draw_starts(search)
        return ended or before < 1 <= search.context.progress or self._is_exhausted()

    def _generation_size(self, budget: float, is_counted: bool) -> float:
        """Return the least evaluations in a pymoo generation. `is_counted` says that generations end the run."""
        return 0

    def _generations(self) -> float:
        """Return how many are over, with the part of this one that is known to be."""
        return (self.n_iter or 1) - 1 + (min(self._spent / self._least, 0.99) if self._least else 0)

    def _is_plainly_limited(self) -> bool:
        return type(self.termination) is MaximumFunctionCallTermination

    def _is_exhausted(self) -> bool:
        return not len(self._variables.free) or (self._search is not None and self._search.strategy.is_exhausted)

    def _limits(self, evaluations: int) -> tuple[float, float | None]:
        """Return the search's limit and progress. The evaluator may have counted before the search began."""
        limit, progress = limits(self.termination, self)
        if not self._variables.free.size:
            return 1, progress
        return (limit if limit == math.inf else limit - (self.evaluator.n_eval - evaluations)), progress

    def _start(self) -> Search:
        self.start_time, self.n_iter = time.time(), 1
        has_gradients = bool(getattr(self, "use_gradient", False))
        context = Context(self._variables.box(), self.random_state, in_rounds=True, has_gradients=has_gradients)
        add_constraints(context, self.problem)
        parts = criteria(self.termination)
        size = self._generation_size(math.inf, is_counted=True)
        expected = size * generations(parts) if size else math.inf
        search = Search(self._strategy, context, *self._limits(0), expected, is_timed(parts))
        for name in ("x0", "sampling"):
            self._add_starts(search, getattr(self, name), name)
        if not search.is_in_prelude:
            self._draw_starts(search)
        self._search = search
        return search

    def _draw_starts(self, search: Search) -> None:
        if starts.is_drawn(self.sampling):
            size = max(1, search.strategy.size - (0 if search.starts is None else len(search.starts)))
            samples = starts.apply(self.sampling, self, self.problem, size, self.random_state)
            if not self._variables.is_order:
                starts.check_drawn(samples, self.problem)
            self._add_starts(search, samples, "sampling")

    def _add_starts(self, search: Search, given: Any, name: str) -> None:
        """Of points that come with values, the best is evaluated again, to see if those are from this problem."""
        pending, evaluated = starts.split(given, name, self)
        if len(evaluated) > 1:
            self._unconfirmed += ((0 if search.starts is None else len(search.starts), evaluated),)
        if len(evaluated):
            search.add_starts(self._known(evaluated[:1], name).X)
        search.add_starts(pending)

    def _confirm_starts(self, search: Search, points: Points) -> None:
        """Take the given values if the results of the start points bear them out, and otherwise evaluate them all."""
        unconfirmed, self._unconfirmed = self._unconfirmed, ()
        for row, given in unconfirmed:
            others = self._known(given[1:], "sampling")
            again = self._individuals(points.take([row])) if row < len(points) else Population()
            if len(again) and is_reproduced(given, again[0]):
                search.record(others, INITIAL, counted=False)
                search.inject(others, ())
            else:
                search.add_starts(others.X)

    def _post_advance(self) -> None:
        assert self._search is not None
        self.is_initialized, self._reporting, self._restored, self._spent = True, self.n_iter, False, 0
        parts = () if self._is_plainly_limited() else criteria(self.termination)
        mend_targets(parts)
        if parts and (tolerances := [criterion for criterion in parts if isinstance(criterion, TOLERANCES)]):
            self._stalls.excuse(tolerances, self._search)
        evaluations = self.evaluator.n_eval
        try:
            super()._post_advance()
        finally:  # the generation is over even if a callback raises
            self.n_iter, self._reporting = self._reporting + 1, 0
        if self._views:
            self._take_edits()
        if self.termination.force_termination or self._is_exhausted():
            self.termination.perc = 1.0  # pymoo itself would run one more generation
        has_callback_evaluated = self.evaluator.n_eval > evaluations  # and so perhaps spent the rest of the budget
        if self.termination.has_terminated() or (has_callback_evaluated and not self.has_next()):
            self.finalize()

    def _set_optimum(self) -> None:
        """`opt` is built on demand."""

    def _resume(self) -> None:
        """Finish the generation that a callback saved, and accept a termination newly given as a tuple."""
        if self._reporting and self._restored:
            self.n_iter, self._reporting = self._reporting + 1, 0
        if isinstance(self.termination, (tuple, str)):
            self.termination = termination_from_tuple(self.termination)
