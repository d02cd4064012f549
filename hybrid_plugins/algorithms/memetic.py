"""Any of our DEs with any local search."""

from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

from .. import _checks as check
from ..hosts.pymoo.algorithm import HybridAlgorithm, overridden_hooks
from ..search.local.memetic import POINTS, MemeticSearch, Turns
from ..search.protocol import Context
from .base import DifferentialEvolution
from .local_search import LocalSearch


@dataclass(eq=False, repr=False)
class Memetic(HybridAlgorithm):
    """A DE whose members now and then get a turn of a local search.

    A search that is cut short pauses, and goes on with what it has learned if its point is chosen again. It changes
    only continuous variables, and leaves integers and choices to the DE.

    Parameters
    ----------
    de : One of our DEs, such as ``JSO()``: any published algorithm but `OLPSO`. Any local search of its own runs too.
    search : One of ``hybrid_plugins.local``, such as ``BFGS()``, or your own `LocalSearch`.
    every : The generations from one turn to the next.
    evaluations : The most that the search may spend on one point in a turn. If a single batch, such as a gradient, is
        larger, it saves up for that. By default the points share a quarter of what the DE has spent since the last
        turn, and each gets at least 3·(D + 1).
    points : Which members are refined: the "best", the "best unfinished" or "random" ones. A member is finished once a
        search from it has ended and left it as it was. "best" then skips the turn, and the other two take another.
    count : How many members are refined in a turn.
    after : The share of the run before which there is no turn.
    on_stagnation : Whether a turn takes place only if the last `every` generations have not improved the best point.
    replace : Whether a better point replaces the member that it came from. If not, it counts only for the result.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from hybrid_plugins import JSO
    >>> from hybrid_plugins.local import BFGS
    >>> pair = Memetic(JSO(), BFGS(), every=5, evaluations=100)
    >>> list(minimize(get_problem("rosenbrock", n_var=5), pair, ("n_eval", 2000), seed=1).phases)
    ['initial', 'de', 'bfgs']
    """

    de: DifferentialEvolution
    search: LocalSearch
    _: KW_ONLY
    every: int = 10
    evaluations: int | None = None
    points: str = "best"
    count: int = 1
    after: float = 0.0
    on_stagnation: bool = False
    replace: bool = True

    @property
    def use_gradient(self) -> bool:
        """If either part asks for the problem's gradients, both get them."""
        return any(getattr(part, "use_gradient", False) for part in (self.de, self.search))

    def _check(self) -> None:
        super()._check()
        self.de = _part("de", self.de, DifferentialEvolution, "one of our DEs, such as JSO()")
        self.search = _part("search", self.search, LocalSearch, "a LocalSearch, such as BFGS() or a subclass of yours")
        check.integer("every", self.every, 1)
        check.optional_integer("evaluations", self.evaluations, 1)
        check.one_of("points", self.points, POINTS)
        check.integer("count", self.count, 1)
        check.number("after", self.after, 0, 1)
        for name in ("on_stagnation", "replace"):
            check.one_of(name, getattr(self, name), (False, True))
        if self.de.pop_size is not None and self.count > self.de.pop_size:
            raise ValueError(f"count is {self.count}, and {self.de!r} has only {self.de.pop_size} members to refine")

    def _check_size(self, dim: int) -> None:
        self.de._check_size(dim)
        self.search._check_size(dim)

    def _generation_size(self, budget: float, is_counted: bool) -> float:
        return self.de._generation_size(budget, is_counted)

    def _strategy(self, context: Context) -> MemeticSearch:
        turns = Turns(**{field.name: getattr(self, field.name) for field in fields(Turns)})
        return MemeticSearch(context, self.de._strategy(context), self.search, turns)


def _part(name: str, part: Any, kind: type[HybridAlgorithm], wanted: str) -> Any:
    """Return a part of a pair. A class stands for its defaults."""
    if isinstance(part, type) and issubclass(part, kind):
        part = part()
    if not isinstance(part, kind):
        given = repr(part) if isinstance(part, HybridAlgorithm | str | type) else _full_name(type(part))
        raise TypeError(f"{name} must be {wanted}, got {given}. The order is Memetic(de, search)")
    part._check_built()
    part._check()
    if options := part._given_options():
        raise ValueError(f"{options[0]} would have no effect on {part!r} as a part. Give it to Memetic instead")
    if hooks := overridden_hooks(part):
        raise TypeError(f"{type(part).__name__} overrides {hooks[0]}, which is not called for a part of Memetic")
    return part


def _full_name(kind: type) -> str:
    return f"{kind.__module__}.{kind.__name__}".removeprefix("builtins.")
