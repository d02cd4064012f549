"""Any of our algorithms as a Nevergrad optimizer."""

import copy
import inspect
import math
import warnings
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
from nevergrad.common import errors
from nevergrad.optimization import base
from nevergrad.parametrization import parameter as p

from ... import _checks as check
from ..._files import write_atomically
from ...search.parameters import Parameters
from ...search.protocol import EXTERNAL
from ...search.result import Result
from ...search.schedule import Clock
from ...search.search import Search
from .. import checkpoints, matching
from ..checkpoints.names import watched
from ..interrupts import shield
from ..tables.known import read_known
from ..tables.of_nevergrad import NevergradLayout
from . import dumps, internals
from . import state as states
from .asking import begun, next_candidate
from .concurrency import Concurrency
from .reporting import Reporting
from .results import Told
from .state import Running
from .variables import Variables


class Configured(base.ConfiguredOptimizer):
    """What Nevergrad's registry holds: call it with a parametrization, a budget and a number of workers."""

    known: Any = None  # the user's table of earlier results

    def __init__(self, algorithm: Parameters) -> None:
        super().__init__(HybridOptimizer, {"algorithm": copy.deepcopy(algorithm)}, as_config=True)
        self.name = repr(algorithm).removesuffix("()")

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Configured) and repr(self.config()) == repr(other.config()) and self.known is other.known
        )

    def __hash__(self) -> int:
        return hash(repr(self.config()))


class HybridOptimizer(Reporting, base.Optimizer):
    """Runs a `Search` in Nevergrad."""

    _is_unverified = False  # whether its results come from a file, and so may be those of another objective
    _known: Any = None  # the user's table of earlier results, until the search has started
    _last_asked: p.Parameter | None = None
    _objective: Any = None  # that ``minimize`` was last given

    def __new__(cls, *args: Any, **options: Any) -> "HybridOptimizer":
        return watched(super().__new__(cls))

    def __init__(
        self, parametrization: Any, budget: int | None = None, num_workers: int = 1, *, config: Configured
    ) -> None:
        if budget is not None:
            check.number("budget", budget, 1)
        super().__init__(parametrization, budget=budget, num_workers=check.integer("num_workers", num_workers, 1))
        self._algorithm: Parameters = config.config()["algorithm"]
        self._algorithm._check_size(self.dimension)
        self._known = config.known
        self._again: list[p.Parameter] = []  # candidates whose evaluation was lost to an exception or a dump
        self._best: p.Parameter | None = None
        self._last_told = ""
        self._strays: set[str] = set()  # candidates that are out and not ours, such as suggestions

    @cached_property
    def _running(self) -> Running | None:
        """A loaded search is rebuilt when it is first needed, as pickle may not have finished the parametrization."""
        core, engine = vars(self).get("_loaded", ({"search": None}, None))
        running = core["search"] and states.restored(
            core, engine, Variables(self.parametrization), self._algorithm._strategy, self
        )
        self.__dict__.pop("_loaded", None)
        return running

    def _started(self) -> Running:
        """The search starts on first use, as users seed the parametrization after making the optimizer."""
        if self._running is None:
            self._running = self._start(None)
        self._running.search.set_limits(math.inf if self.budget is None else self.budget)
        return self._running

    def _start(self, clock: Clock | None) -> Running:
        variables = Variables(self.parametrization)
        search = Search(
            self._algorithm._strategy,
            variables.box,
            np.random.default_rng(self.parametrization.random_state.randint(2**31 - 1, size=4)),
            in_rounds=False,
            workers=self.num_workers,
            meaning=variables.meaning,
            # Nevergrad calls every function deterministic unless it is told otherwise, so only the opposite is news.
            is_noisy=None if self.parametrization.function.deterministic else True,
        )
        search.clock, search.schedule.is_timed = clock, clock is not None
        if self._known is not None:
            search.starts.begin_with(read_known(self._known, NevergradLayout(variables), None, 0))
            self._known = None
        running = begun(variables, search, math.inf if self.budget is None else self.budget)
        running.concurrency = Concurrency(max(self.num_workers, search.context.workers))
        return running

    def ask(self) -> p.Parameter:
        with shield:
            if self._again:
                internals.count_ask(self)
                candidate = self._again.pop(0)
            else:
                candidate = super().ask()
                if self._running is None or candidate.uid not in self._running.tickets:
                    self._strays.add(candidate.uid)
            self._last_asked = candidate
        return candidate

    def _internal_ask_candidate(self) -> p.Parameter:
        with shield:
            running = self._started()
        ticket, candidate = next_candidate(running, internals.most_tries(self))
        if ticket is not None:  # otherwise Nevergrad will drop the candidate and ask again
            with shield:
                running.tickets[candidate.uid] = ticket
                running.concurrency.ask(candidate.uid)
        return candidate

    def tell(
        self, candidate: p.Parameter, loss: Any, constraint_violation: Any = None, penalty_style: Any = None
    ) -> None:
        """Take a result. Violations are ranked, not added to the loss, so `penalty_style` has no effect."""
        if isinstance(candidate, p.MultiobjectiveReference) or (not isinstance(loss, float) and np.size(loss) != 1):
            raise ValueError(
                f"{self.name} minimises one objective and got {np.size(loss)} losses; "
                "use one of Nevergrad's multi-objective optimizers, such as DE, and its pareto_front(), or cap one "
                'objective as the manual shows under "Trade two objectives"'
            )
        if not isinstance(candidate, p.Parameter):
            raise TypeError(
                f"tell needs a candidate, got {candidate!r}; make one with parametrization.spawn_child(new_value=...)"
            )
        told = Told.of(loss, constraint_violation)
        if told.residuals is not None and self._search is not None and self._search.context.fit is not None:
            self._search.context.fit.check(told.residuals)
        # Nevergrad's own bookkeeping gets numbers that it does not warn about.
        tame = min(max(told.loss, -internals.LARGEST_LOSS), internals.LARGEST_LOSS)
        uid = self._answered_ask(candidate)
        with shield:
            if uid != candidate.uid:
                internals.hand_over_ask(self, uid, candidate.uid)
            super().tell(candidate, tame, None if told.violation == 0 else [1.0])
            self._last_told = candidate.uid
            running = self._started()
            variables, search, ticket = running.variables, running.search, running.tickets.pop(uid, None)
            best, candidate.loss = search.context.best, told.loss
            search.context.use_workers(running.concurrency.tell(uid))
            violation, cheap = variables.cheap_constraints(candidate)
            if ticket is None:  # it costs budget only if it has been handed out
                x = variables.point(candidate)
                search.add(told.at(x, violation, cheap), EXTERNAL, counted=candidate.uid in self._strays)
                self._strays.discard(candidate.uid)
                if cheap and not violation:
                    running.anchors.add(x)
            else:
                search.tell_one(ticket, told.at(ticket.x, violation, cheap))
            if search.context.best is not best:
                self._best = candidate
            if self._again:
                self._drop_repeat(uid)

    def _answered_ask(self, candidate: p.Parameter) -> str:
        """Return the uid of the candidate that this one was rebuilt from, if that is out, and otherwise its own."""
        running = self._running
        if running is None or not running.tickets or candidate.uid in running.tickets or candidate.uid in self._strays:
            return str(candidate.uid)
        variables, uids = running.variables, list(running.tickets)
        X = np.array([ticket.x for ticket in running.tickets.values()])
        x = variables.meaning(variables.point(candidate)[None])[0]
        is_real = np.isin(np.arange(len(x)), variables.box.continuous)
        rows = matching.nearby(x, variables.meaning(X), variables.box.scale, is_real)
        # Several asks can round alike. Then one that the search is waiting for comes first.
        is_awaited = [running.search.awaits(running.tickets[uids[row]]) for row in rows]
        rows, numbers = rows[np.argsort(np.logical_not(is_awaited), kind="stable")], variables.numbers(candidate)
        row = matching.answered(numbers, rows, lambda row: variables.numbers(variables.candidate(X[row])))
        return str(candidate.uid) if row is None else uids[row]

    def _drop_repeat(self, uid: str) -> None:
        """A result that was thought lost has come after all."""
        kept = [other for other in self._again if other.uid != uid]
        if len(kept) < len(self._again):
            self._again = kept
            internals.count_ask(self)

    def _internal_tell_candidate(self, candidate: p.Parameter, loss: Any) -> None:
        """`tell` does the work, as the loss that arrives here is clipped and has penalties in it."""

    def recommend(self) -> p.Parameter:
        """Return the best candidate told, or under noise the one believed best; without any, the initial value."""
        if (result := self._result) is None:
            return self.parametrization
        if result.failure:
            warning = f"{result.failure}; recommending the initial value"
            warnings.warn(warning, errors.NevergradRuntimeWarning, stacklevel=2)
            return self.parametrization
        if not result.success:
            warning = f"no feasible point was found; recommending the least violation, {result.violation:.3g}"
            warnings.warn(warning, errors.NevergradRuntimeWarning, stacklevel=2)
        elif result.noise is None and self._started().search.context.is_noisy:
            return super().recommend()
        return self._candidate_of(result)

    def _candidate_of(self, result: Result) -> p.Parameter:
        if result.noise is None:
            return self._best
        candidate = self._started().variables.candidate(result.point.X[0])
        candidate.loss = result.value
        return candidate

    def minimize(self, *args: Any, **kwargs: Any) -> p.Parameter:
        given = inspect.signature(super().minimize).bind(*args, **kwargs).arguments
        is_another = self._objective is not None and given["objective_function"] != self._objective
        if (self._is_unverified or is_another) and (result := self._result) is not None and not result.failure:
            dumps.check_objective(self._started(), result, self._candidate_of(result), given)
        self._is_unverified, self._last_asked, self._objective = False, None, given["objective_function"]
        if (seconds := given.get("max_time")) is not None and 0 < seconds < math.inf:
            if self._running is None:
                self._running = self._start(Clock.starting(seconds, 0))
            else:
                self._running.search.clock = Clock.starting(seconds, self._running.search.context.evaluations)
        try:
            with shield.installed():
                return super().minimize(*args, **kwargs)
        except BaseException:
            self._take_back_lost_candidates()
            raise
        finally:
            if (search := self._search) is not None and search.clock is not None:
                self._out_of_time_at = search.context.evaluations if search.clock.is_up else None
                search.clock = None

    def _take_back_lost_candidates(self) -> None:
        """After an exception in ``minimize``, see to it that its next call evaluates all that was asked for."""
        last = self._last_asked
        if last is not None and last.loss is None and not internals.has_job(self, last):
            internals.count_ask(self, -1)
            self._again.append(last)
        # A future that failed would raise again at every later call, so its candidate is evaluated anew.
        self._again += internals.withdraw_jobs(self.__dict__, self._last_told, failed_only=True)

    def dump(self, filepath: str | PathLike[str]) -> None:
        """Save the optimizer in a file that only its owner can read. An earlier dump is replaced atomically."""
        dumps.check_replaceable(path := Path(filepath))
        was_unverified, self._is_unverified = self._is_unverified, True
        try:
            content = cloudpickle.dumps(self)
        finally:
            self._is_unverified = was_unverified
        try:
            write_atomically(path, content, private=True)
        except OSError as error:
            if not shield.depth:
                raise
            # It is a callback of `ask` or `tell` that saves, and the run is worth more than this one checkpoint.
            warning = f"the run could not be saved to {path}, which stays as it was: {error.strerror or error}"
            warnings.warn(warning, errors.NevergradRuntimeWarning, stacklevel=2)

    def register_callback(self, name: str, callback: Any) -> None:
        internals.fix_path(callback)
        super().register_callback(name, callback)

    def __copy__(self) -> "HybridOptimizer":
        """A shallow copy shares the search."""
        copied = object.__new__(type(self))
        copied.__dict__.update(vars(self), _running=self._running)
        return copied

    def __getstate__(self) -> dict[str, Any]:
        core, engine = ({"search": None}, None) if self._running is None else states.saved(self._running, self)
        host = {
            name: value for name, value in vars(self).items() if name not in ("_running", "_last_asked", "_objective")
        }
        host["_again"] = self._again + internals.withdraw_jobs(host, self._last_told)  # futures cannot be stored
        return checkpoints.stamped(host, core, engine)

    def __setstate__(self, state: dict[str, Any]) -> None:
        host, core, engine = checkpoints.opened(state, self)
        self.__dict__.update(host, _loaded=(core, engine))
