"""AutoHybrid, our own hybrid."""

from dataclasses import dataclass

from .. import _checks as check
from ..hosts.pymoo_algorithm import HybridAlgorithm
from ..search.evolution import Evolution
from ..search.portfolio import Portfolio
from ..search.protocol import Context
from .shade import JSO


@dataclass(eq=False, repr=False, kw_only=True)
class AutoHybrid(HybridAlgorithm):
    """Quasi-Newton search, CMA-ES and adaptive DE in one, with nothing to tune. It plans by the run's budget.

    Parameters
    ----------
    use_gradient : take gradients from the pymoo problem's ``dF`` in place of finite differences.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> result = minimize(get_problem("rosenbrock", n_var=5), AutoHybrid(), ("n_eval", 2000), seed=1)
    >>> bool(result.F[0] < 1e-10)
    True
    """

    use_gradient: bool = False

    def _check(self) -> None:
        super()._check()
        check.one_of("use_gradient", self.use_gradient, (False, True))

    def _strategy(self, context: Context) -> Portfolio:
        return Portfolio(context, default_jso)


def default_jso(context: Context) -> Evolution:
    return JSO()._strategy(context)
