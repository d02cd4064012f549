"""When a search by one of pymoo's algorithms is over, so that the rest of the budget goes to a restart."""

from pymoo.algorithms.soo.nonconvex.direct import DIRECT
from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import NoTermination, Termination
from pymoo.termination.default import DefaultTermination
from pymoo.util.misc import termination_from_tuple

from ...hosts.pymoo.algorithm import HybridAlgorithm
from ..meter import Meter

_PATIENCE = 10  # evaluations without a gain, for each vertex of a simplex


def has_own_stop(algorithm: Algorithm) -> bool:
    """Whether the algorithm brings a stop that is part of the method, as Nelder-Mead and pattern search do.

    pymoo's general default only stands in for a budget. DIRECT inherits a local solver's stop, but it is global, and a
    restart would visit the same points.
    """
    if isinstance(algorithm, HybridAlgorithm | DIRECT):
        return False
    return not isinstance(algorithm.termination, NoTermination | DefaultTermination | None)


class OwnStop(Termination):
    """The algorithm's own stop, put off for as long as the search improves on the run's best point.

    pymoo's tolerances, such as 1e-6, are coarser than a comparison's targets. So the search in the best basin so far
    goes on to full precision, and the others are given up as early as the method would have it.
    """

    def __init__(self, algorithm: Algorithm, meter: Meter) -> None:
        super().__init__()
        self.own, self.meter = termination_from_tuple(algorithm.termination), meter
        self.best, self.protected_until = (meter.violation, meter.seen), 0

    def _update(self, algorithm: Algorithm) -> float:
        meter = self.meter
        if (meter.violation, meter.seen) < self.best:
            self.best = meter.violation, meter.seen
            self.protected_until = meter.count + _PATIENCE * (meter.n_var + 1)
        try:
            is_due = self.own.update(algorithm) >= 1
        except AssertionError:  # its measure of progress is NaN, as the points that it holds have no value
            is_due = True
        return float(is_due and meter.count >= self.protected_until)
