"""JADE and the RJADE/TA family of Khanum et al. (2019)."""

from dataclasses import dataclass, replace

from .. import _checks as check
from .._memory import check_matrices
from ..operators.adaptation import MovingMeans
from ..operators.archive import Archive
from ..operators.mutation import CurrentToPBest
from ..search.evolution import Evolution
from ..search.migration import Migration
from ..search.protocol import Context
from .base import DifferentialEvolution


@dataclass(eq=False, repr=False, kw_only=True)
class JADE(DifferentialEvolution):
    """Adaptive DE with current-to-pbest mutation and an archive of defeated parents (Zhang and Sanderson, 2009).

    Parameters
    ----------
    pop_size : default 100, or fewer on a small budget.
    p : the share of the population that pbest is drawn from.
    c : the rate at which the means of F and CR adapt.
    F, CR : the first values of those means.
    archive_rate : the archive's size as a multiple of the population's; 0 turns it off.
    """

    p: float = 0.05
    c: float = 0.1
    F: float = 0.5
    CR: float = 0.5
    archive_rate: float = 1.0

    def _check(self) -> None:
        super()._check()
        for name in ("p", "F"):
            check.number(name, getattr(self, name), 0, 1, strict=True)
        for name in ("c", "CR"):
            check.number(name, getattr(self, name), 0, 1)
        check.number("archive_rate", self.archive_rate, 0)

    def _strategy(self, context: Context) -> Evolution:
        mutation = CurrentToPBest(self.p, Archive(context.box.dim, self.archive_rate))
        return Evolution(context, self._size(100, context), mutation, MovingMeans(self.F, self.CR, self.c))


@dataclass(eq=False, repr=False, kw_only=True)
class RJADETA(JADE):
    """JADE whose best individual moves to an elite archive now and then, and leaves its reflection behind.

    Parameters
    ----------
    pop_size, p, c, F, CR, archive_rate : as for `JADE`.
    kappa : the generations between two updates of the elite archive.
    elite_start : the share of the run after which the first update is made.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> result = minimize(get_problem("sphere", n_var=5), RJADETA(), ("n_eval", 5000), seed=1)
    >>> list(result.phases)
    ['initial', 'de', 'reflection']
    """

    kappa: int = 20
    elite_start: float = 0.5

    def _check(self) -> None:
        super()._check()
        check.integer("kappa", self.kappa, 1)
        check.number("elite_start", self.elite_start, 0, 1)

    def _migration(self) -> Migration:
        return Migration(self.elite_start, self.kappa)

    def _strategy(self, context: Context) -> Evolution:
        de = super()._strategy(context)
        de.refinement = migration = self._migration()
        de.elites = migration.elites
        return de


@dataclass(eq=False, repr=False, kw_only=True)
class RJADETALS(RJADETA):
    """`RJADETA` with DFP local search on each archived point.

    Parameters
    ----------
    dfp_iterations : the DFP iterations for each point (the paper's w).
    difference_step : the step of the differences, as a share of each variable's range. Inexact values need more.
    use_gradient : take gradients from the pymoo problem's ``dF`` in place of central differences.

    The others are as for `RJADETA`.
    """

    dfp_iterations: int = 2
    difference_step: float = 1e-7
    use_gradient: bool = False

    def _check(self) -> None:
        super()._check()
        check.integer("dfp_iterations", self.dfp_iterations, 1)
        check.number("difference_step", self.difference_step, 0, 0.1, strict=True)
        check.one_of("use_gradient", self.use_gradient, (False, True))

    def _check_size(self, dim: int) -> None:
        check_matrices(type(self).__name__, dim, 2 + self._migration().count, "AutoHybrid, JSO or RJADETA")

    def _migration(self) -> Migration:
        return Migration(self.elite_start, self.kappa, dfp_steps=self.dfp_iterations, spacing=self.difference_step)


@dataclass(eq=False, repr=False, kw_only=True)
class RJADETAADPLS(RJADETALS):
    """RJADE/TA-ADP-LS: the best individuals move out and get DFP, with no reflection, so the population shrinks.

    Parameters
    ----------
    r : how many individuals move out at each update.

    The others are as for `RJADETALS`.
    """

    r: int = 1

    def _check(self) -> None:
        super()._check()
        check.integer("r", self.r, 1)

    def _migration(self) -> Migration:
        return replace(super()._migration(), count=self.r, reflect=False)
