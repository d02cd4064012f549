"""JADE and the RJADE/TA family of Khanum et al. (2019)."""

from dataclasses import dataclass, replace

from .. import _checks as check
from .._memory import check_matrices
from ..operators.de.adaptation import MovingMeans
from ..operators.de.archive import Archive
from ..operators.de.mutation import CurrentToPBest
from ..search.de.migration import Migration
from ..search.evolution import Evolution
from ..search.protocol import Context
from .base import DifferentialEvolution


@dataclass(eq=False, repr=False, kw_only=True)
class JADE(DifferentialEvolution):
    """Adaptive DE with current-to-pbest mutation and an archive of defeated parents (Zhang and Sanderson, 2009).

    Parameters
    ----------
    pop_size : The size of the population; by default 100, or fewer on a small budget.
    p : A mutant is pulled toward a random one of this best share of the population.
    c : The rate at which the means of F and CR move toward the winners' values.
    F : The first mean of the mutation's scale factor.
    CR : The first mean of the crossover rate.
    archive_rate : The size of the archive of defeated parents, as a multiple of the population's; 0 turns it off.

    Notes
    -----
    The mutant is `x + F·(pbest − x) + F·(r1 − r2)`. To keep the differences varied, r2 may also come from the archive.
    F is drawn from a Cauchy distribution and CR from a normal one. A coordinate outside the box goes midway between the
    parent and the bound.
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
        mutation = self._or_own(CurrentToPBest(self.p, Archive(context.box.dim, self.archive_rate)))
        return Evolution(context, self._size(100, context), mutation, MovingMeans(self.F, self.CR, self.c))


@dataclass(eq=False, repr=False, kw_only=True)
class RJADETA(JADE):
    """JADE whose best individual moves to an elite archive now and then, and leaves its reflection behind.

    It is by Khanum et al. (2019). ``result.elite_archive`` holds the elites.

    Parameters
    ----------
    kappa : The generations between two updates of the elite archive.
    elite_start : The share of the run after which the first update is made.

    Notes
    -----
    The reflection is `c + (c − best)`, where c is the centroid of the others. Nothing leaves the elite archive. It
    takes no part in mutation, and counts for the result.

    Our reading: a reflection outside the box is repaired like a mutant.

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
    """RJADE/TA-LS (Khanum et al., 2019): JADE whose best individuals move to an archive and get DFP local search.

    Parameters
    ----------
    dfp_iterations : The DFP iterations for each archived point (the paper's w).
    difference_step : The step of the differences, as a share of each variable's range. Inexact values need more.
    use_gradient : Whether to take gradients from the pymoo problem's ``dF`` in place of central differences.

    Notes
    -----
    DFP (Davidon–Fletcher–Powell) starts from H = I, and searches along `−H·g` by golden section. It updates H only
    where a step shows the function to curve upward. The rest is `RJADETA`.

    Our readings: gradients are central differences, at 2·D evaluations each. The line search starts from a step as long
    as the population's spread, brackets a minimum, and narrows the bracket to a thousandth of the step.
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
    """RJADE/TA-ADP-LS (Khanum et al., 2019): JADE whose best individuals move to an archive and get DFP local search.

    Nothing takes their place, so the population shrinks.

    Parameters
    ----------
    r : How many individuals move out at each update of the elite archive.

    Notes
    -----
    Our copy of the paper lacks section 4, so this follows its sections 1, 5 and 6. At four individuals, the fewest that
    work, elites are copied and no longer removed. `RJADETALS` explains the local search, and our other readings.
    """

    r: int = 1

    def _check(self) -> None:
        super()._check()
        check.integer("r", self.r, 1)

    def _migration(self) -> Migration:
        return replace(super()._migration(), count=self.r, reflect=False)
