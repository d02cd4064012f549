"""AutoHybrid, our own hybrid."""

from dataclasses import dataclass, replace

from .. import _checks as check
from ..auto.scheduler import Scheduler
from ..auto.settings import Settings
from ..hosts.pymoo.algorithm import HybridAlgorithm
from ..search.parameters import GENERATION
from ..search.protocol import Context


@dataclass(eq=False, repr=False, kw_only=True)
class AutoHybrid(HybridAlgorithm):
    """Quasi-Newton search, CMA-ES and adaptive DE in one, with nothing to tune. It plans by the run's budget.

    It descends first, from `x0` if that is given, and by SQP if there are constraints. The rest of the budget goes
    to whichever kind of search does best, on a logarithmic scale if the bounds turn out to be far too wide. Bits,
    integers, choices and orders get a local search of their own.

    Parameters
    ----------
    use_gradient : Whether to take gradients from the pymoo problem's ``dF`` in place of finite differences, and with
        constraints from ``dG`` and ``dH`` too.
    noisy : Whether a point gives another value each time. If so, the result is the point believed best, with the
        mean of its values. By default it finds out, unless a Nevergrad parametrization declares noise.
        With False, a point that has failed is never tried again.
    workers : How many points can be evaluated at the same time. In pymoo each batch then fills whole rounds of so many.
        In Nevergrad it is at least ``num_workers``, and more while more asks than that are open at once.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> result = minimize(get_problem("rosenbrock", n_var=5), AutoHybrid(), ("n_eval", 2000), seed=1)
    >>> bool(result.F[0] < 1e-10)
    True
    """

    use_gradient: bool = False
    noisy: bool | None = None
    workers: int = 1
    _settings = Settings()  # internal: the ablation's subclasses have others

    def _check(self) -> None:
        super()._check()
        check.one_of("use_gradient", self.use_gradient, (False, True))
        check.integer("workers", self.workers, 1)
        check.one_of("noisy", self.noisy, (None, False, True))

    def _generation_size(self, budget: float, is_counted: bool) -> float:
        """A step of a descent is a few evaluations. On a small budget, callbacks still get their hundred calls."""
        return GENERATION if is_counted else min(GENERATION, budget / 100)

    def _strategy(self, context: Context) -> Scheduler:
        context.use_workers(max(context.workers, int(self.workers)))
        if self.noisy is not None:
            context.is_noisy = bool(self.noisy)
        if context.is_noisy is False:
            return Scheduler(context, replace(self._settings, without=self._settings.without | {"retries"}))
        return Scheduler(context, self._settings)
