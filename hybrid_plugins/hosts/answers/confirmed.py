"""Stopping a run once several independent searches agree."""

from typing import Any

from pymoo.core.termination import Termination

from ... import _checks as check


class Confirmed(Termination):
    """Stops `AutoHybrid`, or a local search with restarts, once so many independent searches have reached its result.

    It is a pymoo termination, a callback for Nevergrad's ``"ask"``, and the `stop` of `solve`. The run then tries to
    confirm its first result before it searches further, so a small `count` can stop in a local minimum.

    Parameters
    ----------
    count : The searches that must agree, with the one that found the result.
    budget : The most evaluations. If nothing else limits a run, they are 10,000 for each variable.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from hybrid_plugins import AutoHybrid
    >>> minimize(get_problem("sphere"), AutoHybrid(), Confirmed(2, budget=1000), seed=1).confirmations
    2
    """

    def __init__(self, count: int, budget: int | None = None) -> None:
        super().__init__()
        self.count, self.budget = check.integer("count", count, 2), check.optional_integer("budget", budget, 1)

    def _update(self, algorithm: Any) -> float:
        if (search := getattr(algorithm, "_search", None)) is None:
            raise TypeError(f"Confirmed needs AutoHybrid or a local search, not {type(algorithm).__name__}")
        return float(search.is_confirmed(self.count) or search.is_past(self.budget))

    def __call__(self, optimizer: Any, *told: Any) -> None:
        from nevergrad.common.errors import NevergradEarlyStopping

        if told:
            raise TypeError('register Confirmed for "ask", where Nevergrad lets a callback end the run')
        if not hasattr(optimizer, "_started"):
            raise TypeError(f"Confirmed needs AutoHybrid or a local search, not {optimizer.name}")
        search = optimizer._started().search
        search.seek_confirmations(self.count)
        if search.is_confirmed(self.count) or search.is_past(self.budget):
            raise NevergradEarlyStopping(optimizer.message)
