"""The pymoo ``Algorithm`` that every hybrid derives from."""

import math
import time
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair
from pymoo.core.result import Result
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.util.misc import termination_from_tuple

from ..search.points import Points
from ..search.protocol import INITIAL, Context
from ..search.search import EVALUATIONS_PER_VARIABLE, Search
from . import pymoo_starts
from .interrupts import shield
from .pymoo_constraints import Constraints
from .pymoo_evaluation import has_short_cut, objective
from .pymoo_gradients import add_derivatives, wanted_derivatives
from .pymoo_output import message
from .pymoo_points import OUTPUTS, from_individuals, from_outputs, with_best
from .pymoo_stalls import TOLERANCES, Stalls
from .pymoo_state import Storable
from .pymoo_termination import criteria, default_termination, generations, is_timed, limits
from .pymoo_variables import Variables

GENERATION = 100  # evaluations: the default population of pymoo's own algorithms
_HOOKS = "_initialize_infill", "_initialize_advance", "_infill", "_advance"  # of pymoo's, which we never call
_PLACE = "hybrid_plugins_place"  # on an asked individual: the evaluations before its batch, and its row


class HybridAlgorithm(Storable):
    """Runs a `Search` in pymoo. A pymoo generation is one or more of the search's, with their local searches."""

    _spent = 0  # the evaluations of this generation, or 0 once it has ended
    _least = 0.0  # the evaluations that it must take
    _asked: Population | None = None
    _n_eval_at_ask = 0
    _reporting = 0  # the generation whose callback has not returned

    def setup(self, problem: Problem, verbose: bool = False, progress: bool = False, **kwargs: Any) -> Any:
        if problem.n_obj != 1:
            raise ValueError(
                f"{type(self).__name__} minimises one objective and the problem has n_obj={problem.n_obj}; "
                "use one of pymoo's multi-objective algorithms, such as NSGA2"
            )
        if hooks := [name for name in _HOOKS if getattr(type(self), name) is not getattr(Algorithm, name)]:
            raise ValueError(
                f"{type(self).__name__} overrides {', '.join(hooks)}, which our algorithms do not call. Use the "
                "algorithm without it: it relaxes constraints early in a run by itself, and a callback may edit pop"
            )
        is_rounded = isinstance(kwargs.get("repair", self.repair), RoundingRepair)
        is_permutation = isinstance(sampling := kwargs.get("sampling", self.sampling), PermutationRandomSampling)
        is_bits = pymoo_starts.gives_bits(sampling, self, problem)
        self._variables = Variables(problem, is_rounded, is_permutation, is_bits)
        if kwargs.get("termination", self.termination) is None:
            kwargs["termination"] = default_termination(EVALUATIONS_PER_VARIABLE * max(1, len(self._variables.free)))
        super().setup(problem, verbose=verbose or self.verbose, progress=progress, **kwargs)
        self._check()
        self._check_size(len(self._variables.free))
        # Empty G and H cost pymoo time, but wrappers of problems expect them to be asked for.
        is_plain = type(problem).do is Problem.do and type(problem).evaluate is Problem.evaluate
        self._outputs = ["F"] if is_plain and not problem.n_constr else OUTPUTS
        self._search = self._asked = None
        self._views, self._off, self._spent, self._stalls = {}, (), 0, Stalls()
        self.is_initialized, self._has_stamps = False, True
        for name in ("x0", "sampling"):  # fail now if they do not fit
            pymoo_starts.split(getattr(self, name), name, self._variables, self._repairs())
        return self

    def run(self) -> Result:
        with shield.installed():
            return super().run()

    def has_next(self) -> bool:
        if self.problem is None:
            raise RuntimeError("call setup(problem) first")
        self._resume()
        if self.termination.has_terminated() or (self.is_initialized and self._is_exhausted()):
            return False
        return not self.is_initialized or self.evaluator.n_eval < limits(self.termination, self)[0]

    def next(self) -> None:
        """Run to the end of the generation."""
        if not self._needs_individuals():
            return self._next_on_arrays()
        self._resume()
        generation = self.n_iter or 1
        while (self.n_iter or 1) == generation:
            infills = self.infill()
            derivatives = wanted_derivatives(self._ask()[0], self.problem)
            wanted = list(dict.fromkeys([*self.evaluator.evaluate_values_of, *derivatives]))
            options = {"evaluate_values_of": wanted} if derivatives else {}
            self.evaluator.eval(self.problem, infills, algorithm=self, **options)
            self.advance(infills)

    def infill(self) -> Population:
        """Return the points to evaluate next. Until they are told, the same ones are returned again."""
        with shield:
            search, X = self._ask()
        if self._asked is None:
            asked = Population([Individual(X=x.copy()) for x in self._variables.decode(X)])
            if self._repairs():
                asked = pymoo_starts.apply(self.repair, self, self.problem, asked, self.random_state)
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

    def result(self) -> Result:
        if self._search is None:
            raise RuntimeError("there is no result yet: nothing has been evaluated")
        self._take_edits()
        result, search = super().result(), self._search
        result.pop = with_best(result.pop, self.opt)
        if search.failure:
            result.opt = result.X = result.F = result.CV = result.G = result.H = None
        result.success = result.opt is not None and bool(result.opt[0].feas)
        is_fixed = not len(self._variables.free)
        result.message = search.failure or message(search, self.termination, result.success, is_fixed)
        result.phases = dict(search.phases)
        result.noise = search.strategy.belief and search.strategy.belief.noise
        result.elite_archive = None
        if search.strategy.elites is not None:
            parts = [self._individuals(elite.point) for elite in search.strategy.elites]
            result.elite_archive = Population([individual for part in parts for individual in part])
        return result

    def _needs_individuals(self) -> bool:
        evaluator = self.evaluator
        plain = type(evaluator) is Evaluator and evaluator.callback is None and evaluator.evaluate_values_of == OUTPUTS
        return not plain or self.archive is not None or self._asked is not None or self._repairs()

    def _repairs(self) -> bool:
        if type(self.repair) is RoundingRepair:
            return self._variables.vars is not None  # otherwise the variables are rounded already
        return self.repair is not None and type(self.repair) is not NoRepair

    def _next_on_arrays(self) -> None:
        with shield:
            search, X = self._ask()
        evaluate, decode, has_gradients = self.problem.evaluate, self._variables.decode, search.context.has_gradients
        stamp, is_direct = self._stamp(), has_short_cut(self.problem)
        while True:
            derivatives = wanted_derivatives(search, self.problem) if has_gradients else None
            wanted = [*OUTPUTS, *derivatives] if derivatives else self._outputs
            given = decode(X)
            out = objective(self.problem, given) if is_direct and not derivatives else None
            out = out or evaluate(given, return_values_of=wanted, return_as_dictionary=True, algorithm=self)
            with shield:
                points = from_outputs(X, out, stamp)
                if derivatives:
                    add_derivatives(points, derivatives, out.get, self._variables, search.context)
                self.evaluator.n_eval += len(X)
                if self._tell(search, points, points):
                    break
                X = search.affordable(search.ask())
        self._post_advance()

    def _ask(self) -> tuple[Search, Any]:
        if self.problem is None:
            raise RuntimeError("call setup(problem) first")
        self._resume()
        search = self._search or self._start()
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
        before, was_piloted = search.context.progress, search.build is not None
        edits = self._edits() if self._views else None
        search.record(evaluated, (search.batch or search.ask()).phase)
        self._off = (*self._off, evaluated) if self._spent else (evaluated,)
        self._spent += len(evaluated.X)
        search.schedule(*self._limits(search.context.evaluations))
        ended = search.tell(points) and self._spent >= self._least
        self._views, self._asked = {}, None
        if edits is not None:  # they were made while the batch was out
            self._apply(search, edits)
            search.record(evaluated, search.phase, counted=False)
            search.inject(evaluated, ())
        if was_piloted and search.build is None:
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
        context = Context(self._variables.box(), self.random_state, has_gradients=has_gradients)
        if self.problem.n_constr:
            context.constraints = Constraints(self.problem.n_ieq_constr, self.problem.n_eq_constr)
        parts = criteria(self.termination)
        size = self._generation_size(math.inf, is_counted=True)
        expected = size * generations(parts) if size else math.inf
        search = Search(self._strategy, context, *self._limits(0), expected, is_timed(parts))
        for name in ("x0", "sampling"):
            self._add_starts(search, getattr(self, name), name)
        if search.build is None:
            self._draw_starts(search)
        self._search = search
        return search

    def _draw_starts(self, search: Search) -> None:
        if pymoo_starts.is_drawn(self.sampling):
            size = max(1, search.strategy.size - (0 if search.starts is None else len(search.starts)))
            samples = pymoo_starts.apply(self.sampling, self, self.problem, size, self.random_state)
            self._add_starts(search, samples, "sampling")

    def _add_starts(self, search: Search, given: Any, name: str) -> None:
        pending, evaluated = pymoo_starts.split(given, name, self._variables, self._repairs())
        search.add_starts(pending)
        if len(evaluated):
            search.record(known := self._known(evaluated, name), INITIAL, counted=False)
            search.inject(known, ())

    def _row(self, individual: Individual, position: int) -> int:
        """Return an individual's row in the batch that is out, or -1. One that the user rebuilt is known by its X."""
        assert self._asked is not None
        serial = self._asked[0].data[_PLACE][0]
        place = individual.data.get(_PLACE)
        if place is not None:
            return int(place[1]) if place[0] == serial else -1
        rows = [position, *range(len(self._asked))] if position < len(self._asked) else range(len(self._asked))
        return next((row for row in rows if np.array_equal(self._asked[row].X, individual.X)), -1)

    def _post_advance(self) -> None:
        assert self._search is not None
        self.is_initialized, self._reporting, self._restored, self._spent = True, self.n_iter, False, 0
        parts = () if self._is_plainly_limited() else criteria(self.termination)
        if parts and (tolerances := [criterion for criterion in parts if isinstance(criterion, TOLERANCES)]):
            self._stalls.excuse(tolerances, self._search)
        try:
            super()._post_advance()
        finally:  # the generation is over even if a callback raises
            self.n_iter, self._reporting = self._reporting + 1, 0
        if self._views:
            self._take_edits()
        if self.termination.force_termination or self._is_exhausted():
            self.termination.perc = 1.0  # pymoo itself would run one more generation
        if self.termination.has_terminated():
            self.finalize()

    def _set_optimum(self) -> None:
        """`opt` is built on demand."""

    def _resume(self) -> None:
        """Finish the generation that a callback saved, and accept a termination newly given as a tuple."""
        if self._reporting and self._restored:
            self.n_iter, self._reporting = self._reporting + 1, 0
        if isinstance(self.termination, (tuple, str)):
            self.termination = termination_from_tuple(self.termination)
