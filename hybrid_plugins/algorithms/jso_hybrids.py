"""jSO with CMA-ES and L-BFGS (Zhao et al.), and the two hybrids that leave one of them out."""

from dataclasses import dataclass

import numpy as np

from .. import _checks as check
from .._memory import check_matrices
from ..operators.cma.cmaes import CMAES, default_size
from ..operators.de.stagnation import Stagnation
from ..search.de.perturbation import LOCAL_SEARCHES, PAPER_WIDTH, LocalMethod, Perturbation
from ..search.evolution import Evolution
from ..search.protocol import Context
from .shade import JSO


@dataclass(eq=False, repr=False, kw_only=True)
class _Perturbed(JSO):
    """What the three hybrids share.

    Parameters
    ----------
    stagnation_limit : The search has stagnated after more than so many generations of steady diversity (the paper's T).
    sigma : The first step size of what runs then, as if every variable had width 200.
    local_share : The largest share of the evaluations for CMA-ES and local search; None lifts the cap.
    """

    stagnation_limit: int = 10
    sigma: float = 0.1
    local_share: float | None = 0.1

    def _check(self) -> None:
        super()._check()
        check.integer("stagnation_limit", self.stagnation_limit, 0)
        check.number("sigma", self.sigma, 0, PAPER_WIDTH, strict=True)
        if self.local_share is not None:
            check.number("local_share", self.local_share, 0, 1)

    def _cma(self, dim: int) -> CMAES | None:
        return None

    def _local_method(self) -> LocalMethod | None:
        return None

    def _strategy(self, context: Context) -> Evolution:
        de = super()._strategy(context)
        stagnation, cma = Stagnation(self.stagnation_limit), self._cma(context.box.dim)
        sigma = self.sigma / PAPER_WIDTH
        de.refinement = Perturbation(context, stagnation, sigma, cma, self._local_method(), self.local_share)
        return de


@dataclass(eq=False, repr=False, kw_only=True)
class JSOCMAES(_Perturbed):
    """jSO that runs a generation of CMA-ES around its best point whenever it stagnates (Zhao et al.).

    Parameters
    ----------
    cma_pop_size : The samples of a CMA-ES generation (λ); by default 4 + round(3·ln D).

    Notes
    -----
    `JSOCMAESLBFGS` explains the method, and our readings.
    """

    cma_pop_size: int | None = None

    def _check(self) -> None:
        super()._check()
        check.optional_integer("cma_pop_size", self.cma_pop_size, 2)

    def _check_size(self, dim: int) -> None:
        check_matrices(type(self).__name__, dim, 5, "AutoHybrid, JSO or JSOLBFGS")

    def _cma(self, dim: int) -> CMAES:
        return CMAES(np.zeros(dim), self.sigma / PAPER_WIDTH, self.cma_pop_size or default_size(dim))


@dataclass(eq=False, repr=False, kw_only=True)
class JSOLBFGS(_Perturbed):
    """jSO that runs a local search from its best point whenever it stagnates (Zhao et al.).

    Parameters
    ----------
    local_search : The method: "lbfgs", "solis-wets" or "mts-ls1".
    local_steps : The Wolfe steps of L-BFGS. The other methods get as many evaluations as those usually take.
    lbfgs_memory : The steps that L-BFGS remembers.
    difference_step : The step of the differences, as a share of each variable's range. Inexact values need more.
    use_gradient : Whether to take gradients from the pymoo problem's ``dF`` in place of 4-point differences.

    Notes
    -----
    `JSOCMAESLBFGS` explains the method, and our readings.
    """

    local_search: str = "lbfgs"
    local_steps: int = 1
    lbfgs_memory: int = 10
    difference_step: float = 1e-6
    use_gradient: bool = False

    def _check(self) -> None:
        super()._check()
        check.one_of("local_search", self.local_search, LOCAL_SEARCHES)
        check.integer("local_steps", self.local_steps, 1)
        check.integer("lbfgs_memory", self.lbfgs_memory, 1)
        check.number("difference_step", self.difference_step, 0, 0.1, strict=True)
        check.one_of("use_gradient", self.use_gradient, (False, True))

    def _local_method(self) -> LocalMethod:
        return LocalMethod(self.local_search, self.local_steps, self.lbfgs_memory, self.difference_step)


@dataclass(eq=False, repr=False, kw_only=True)
class JSOCMAESLBFGS(JSOLBFGS, JSOCMAES):
    """jSO_CMA-ES_LBFGS (Zhao et al.): when jSO stagnates, CMA-ES takes samples, and a local search refines each.

    Notes
    -----
    The diversity is the population's mean distance to its centroid. jSO has stagnated once that has changed by less
    than σ·D for more than `stagnation_limit` generations in a row, where σ is the step size of CMA-ES. Then CMA-ES
    samples λ points around jSO's best, and keeps what it learns from them for the next time. L-BFGS takes a Wolfe step
    from each sample, with 4-point differences at 4·D evaluations per gradient. These searches share their batches.

    Our readings, where the paper is silent or our copy of it is incomplete:

    - The comparison sign in the test for stagnation is lost in our copy. We read "less than", with the present σ, and
      reset the count when the searches start.
    - σ and the diversity are measured as if every variable had width 200.
    - The results enter jSO's external archive and count for the best so far, but never enter its population.
    - The paper has no `local_share`, without which jSO loses much of its budget. The share is spread over the run, and
      where it cannot pay for λ searches, the best samples get them.
    - The samples of CMA-ES are clipped to the box for evaluation.
    - The paper's settings for Solis–Wets and MTS-LS1 are lost too. Both start with the step σ, and get the 8·D + 3
      evaluations that a step of L-BFGS usually takes.
    """
