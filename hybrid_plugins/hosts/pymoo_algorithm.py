"""The pymoo ``Algorithm`` that every hybrid derives from. All reliance on that class's internals is here."""

import copy
import math
import time
from typing import Any

import numpy as np
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair
from pymoo.core.result import Result
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.util.misc import termination_from_tuple

from ..search.points import Points
from ..search.protocol import INITIAL, Context
from ..search.search import EVALUATIONS_PER_VARIABLE, Search
from . import stored
from .interrupts import shield
from .parameters import Parameters
from .pymoo_constraints import Constraints
from .pymoo_gradients import add_derivatives, wanted_derivatives
from .pymoo_output import message
from .pymoo_points import OUTPUTS, believed, from_individuals, from_outputs, to_population
from .pymoo_termination import default_termination, limits
from .pymoo_variables import Variables

_PLACE = "hybrid_plugins_place"  # on an asked individual: the evaluations before its batch, and its row


class _Lazy:
    """`pop`, `off` or `opt`: a ``Population`` that is built when it is first read after a batch."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, algorithm: "HybridAlgorithm | None", owner: type) -> Any:
        return self if algorithm is None else algorithm._view(self.name)

    def __set__(self, algorithm: "HybridAlgorithm", value: Population | None) -> None:
        if value is not None:
            algorithm._views = {**algorithm._views, self.name: value}


class HybridAlgorithm(Parameters):
    """Runs a `Search` in pymoo. A pymoo generation is a generation of the search with the local search it sets off."""

    pop, off, opt = _Lazy(), _Lazy(), _Lazy()
    _views: dict[str, Population] = {}  # noqa: RUF012 (replaced, never changed)
    _search: Search | None = None
    _last: Points | None = None
    _asked: Population | None = None
    _n_eval_at_ask = 0
    _reporting = 0  # the generation whose callback has not returned
    _restored = False
    n_iter: Any
    start_time: Any

    def setup(self, problem: Problem, verbose: bool = False, progress: bool = False, **kwargs: Any) -> Any:
        if problem.n_obj != 1:
            raise ValueError(
                f"{type(self).__name__} minimises one objective and the problem has n_obj={problem.n_obj}; "
                "use one of pymoo's multi-objective algorithms, such as NSGA2"
            )
        is_rounded = isinstance(kwargs.get("repair", self.repair), RoundingRepair)
        is_permutation = isinstance(kwargs.get("sampling", self.sampling), PermutationRandomSampling)
        self._variables = Variables(problem, is_rounded, is_permutation)
        if kwargs.get("termination", self.termination) is None:
            kwargs["termination"] = default_termination(EVALUATIONS_PER_VARIABLE * max(1, len(self._variables.free)))
        super().setup(problem, verbose=verbose or self.verbose, progress=progress, **kwargs)
        self._check()
        # Empty G and H cost pymoo time, but wrappers of problems expect them to be asked for.
        is_plain = type(problem).do is Problem.do and type(problem).evaluate is Problem.evaluate
        self._outputs = ["F"] if is_plain and not problem.n_constr else OUTPUTS
        self._search = self._last = self._asked = None
        self._views, self.is_initialized = {}, False
        for name in ("x0", "sampling"):
            self._given_points(name)  # fail now if they do not fit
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
                asked = self.repair(self.problem, asked, random_state=self.random_state)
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
            told_X[~own] = self._variables.encode(infills[~own].get("X"), "infills")
        told = from_individuals(told_X, infills, self.problem)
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
        result, search = super().result(), self._search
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
        while True:
            derivatives = wanted_derivatives(search, self.problem) if has_gradients else None
            wanted = [*OUTPUTS, *derivatives] if derivatives else self._outputs
            out = evaluate(decode(X), return_values_of=wanted, return_as_dictionary=True, algorithm=self)
            with shield:
                points = from_outputs(X, out)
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
            search.schedule(*self._limits(search.context.evaluations))
        batch = search.ask()
        return search, search.affordable(batch) if self._asked is None else batch.X[: len(self._asked)]

    def _tell(self, search: Search, evaluated: Points, points: Points) -> bool:
        """Return whether the generation, or the run, has ended."""
        before = search.context.progress
        search.record(evaluated, search.ask().phase)
        search.schedule(*self._limits(search.context.evaluations))
        ended = search.tell(points)
        self._views, self._last, self._asked = {}, evaluated, None
        return ended or before < 1 <= search.context.progress or self._is_exhausted()

    def _is_exhausted(self) -> bool:
        return not len(self._variables.free) or (self._search is not None and self._search.strategy.is_exhausted)

    def _limits(self, evaluations: int) -> tuple[float, float | None]:
        """Return the search's limit and progress. The evaluator may have counted before the search began."""
        limit, progress = limits(self.termination, self)
        if not len(self._variables.free):
            return 1, progress
        return (limit if limit == math.inf else limit - (self.evaluator.n_eval - evaluations)), progress

    def _start(self) -> Search:
        self.start_time, self.n_iter = time.time(), 1
        has_gradients = bool(getattr(self, "use_gradient", False))
        context = Context(self._variables.box(), self.random_state, has_gradients=has_gradients)
        if self.problem.n_constr:
            context.constraints = Constraints(self.problem.n_ieq_constr, self.problem.n_eq_constr)
        search = Search(self._strategy, context, *self._limits(0))
        starts = [self._given_points("x0")]
        if type(self.sampling) is PermutationRandomSampling:
            pass  # random keys give the same orders, and unlike encoded ones they have no ties
        elif callable(self.sampling):
            size = max(1, search.strategy.size - (0 if starts[0] is None else len(starts[0])))
            samples = self.sampling(self.problem, size, random_state=self.random_state)
            starts.append(self._variables.encode(samples.get("X"), "sampling"))
        elif isinstance(self.sampling, Population) and all(np.size(individual.F) for individual in self.sampling):
            known = from_individuals(self._given_points("sampling"), self.sampling, self.problem)
            search.record(known, INITIAL, counted=False)
            search.inject(known, ())
        else:
            starts.append(self._given_points("sampling"))
        if any(X is not None for X in starts):
            search.starts = np.concatenate([X for X in starts if X is not None])
        self._search = search
        return search

    def _given_points(self, name: str) -> Any:
        given = getattr(self, name)
        if given is None or callable(given):
            return None
        return self._variables.encode(given.get("X") if isinstance(given, Population | Individual) else given, name)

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
        self.is_initialized, self._reporting, self._restored = True, self.n_iter, False
        try:
            super()._post_advance()
        finally:  # the generation is over even if a callback raises
            self.n_iter, self._reporting = self._reporting + 1, 0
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

    def _individuals(self, points: Points) -> Population:
        return to_population(points, self._variables, self.problem)

    def _view(self, name: str) -> Population | None:
        if name not in self._views and self._search is not None:
            search = self._search
            points = {"pop": search.strategy.population, "off": self._last, "opt": search.context.best}[name]
            if name == "opt" and search.strategy.belief is not None:
                self._views = {**self._views, name: believed(search.strategy.belief, self._variables, self.problem)}
            elif points is not None:
                self._views = {**self._views, name: self._individuals(points)}
        return self._views.get(name)

    def __getstate__(self) -> dict[str, Any]:
        state = {**self.__dict__, "_views": {}}
        if getattr(self.display, "progress", None) is not None:  # a progress bar holds a generator
            state["display"] = copy.copy(self.display)
            state["display"].progress = None
        state["_elapsed"] = None if self.start_time is None else time.time() - self.start_time
        return stored.stamped(state)

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = stored.opened(state)
        elapsed = state.pop("_elapsed")
        self.__dict__.update(state, _restored=True)
        if elapsed is not None:  # the time on disk does not count against a time limit
            self.start_time = time.time() - elapsed
