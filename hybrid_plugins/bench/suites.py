"""The suites that a comparison can name."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from pymoo.core.problem import Problem
from pymoo.problems import get_problem

from ..problems import BBOB, CEC2011, CEC2013, CEC2017, BlockingFlowShop, Classic, GearTrain
from ..problems.catalogues import Catalogue
from ..problems.designs import Design
from ..problems.fits import Fit
from ..problems.flawed import ASSORTED, FLAWS, assorted, stretched, walled
from ..problems.inexact import Float32, Inexact, Noisy, Printed
from ..problems.nonsmooth import HiddenIntegers, LinearFit, Penalised
from ..problems.particles import LennardJones, Thomson
from ..problems.suites import PBO, ConstrainedBBOB, MixedBBOB, WideBBOB
from ..problems.tours import Tour
from ..problems.tuning import Tuning

MAX_DIM = 100_000
Groups = Mapping[str, Sequence[int]]

# The groups of functions, as the authors of each suite define them.
_BBOB: Groups = {
    "separable": range(1, 6),
    "moderate conditioning": range(6, 10),
    "high conditioning": range(10, 15),
    "multimodal, with global structure": range(15, 20),
    "multimodal, with weak structure": range(20, 25),
}
_CONSTRAINED: Groups = {"separable": range(1, 19), "ill-conditioned": range(19, 43), "multimodal": range(43, 55)}
_CEC2013: Groups = {"unimodal": range(1, 6), "multimodal": range(6, 21), "composition": range(21, 29)}
_CEC2017: Groups = {
    "unimodal": range(1, 4),
    "multimodal": range(4, 11),
    "hybrid": range(11, 21),
    "composition": range(21, 31),
}
_CLASSIC: Groups = {"unimodal": range(1, 8), "multimodal": range(8, 14)}
_FITS: Groups = {"least squares": range(1, 9), "absolute deviations": range(9, 17), "physical models": (17, 18)}
_FLAWS: Groups = {flaw: [n for n in ASSORTED if n % len(FLAWS) == place] for place, flaw in enumerate(FLAWS)}
_PBO: Groups = {
    "OneMax and linear": (1, *range(3, 11)),
    "LeadingOnes": (2, *range(11, 18)),
    "Ising models and graphs": range(19, 24),
}


@dataclass(frozen=True)
class Suite:
    functions: Sequence[int]
    make: Callable[[int, int, int, int], Problem]  # from function, dimension, instance and noise seed
    dim: int | None = None  # the default, or None where the function sets it
    has_instances: bool = False
    groups: Groups = field(default_factory=dict)
    max_dim: int = MAX_DIM
    budget: Callable[[int, int], int] | None = None  # from function and instance, if each problem has its own


def _classic(shifted: bool, function: int, dim: int, instance: int, seed: int) -> Problem:
    return Classic(function, dim, shifted=shifted, instance=instance, seed=seed)


def _fit(function: int, dim: int, instance: int, seed: int) -> Problem:
    """The fits are followed by two physical models, whose instances are all alike."""
    return Fit(function, instance) if function in Fit.FUNCTIONS else (LennardJones, Thomson)[function - 17]()


def _with_instances(kind: Any, dim: int, **more: Any) -> Suite:
    return Suite(kind.FUNCTIONS, lambda f, dim, instance, _: kind(f, dim, instance), dim, has_instances=True, **more)


def _from_bbob(make: Callable[[int, int, int], Problem]) -> Suite:
    return replace(SUITES["bbob"], make=lambda f, dim, instance, _: make(f, dim, instance))


def _inexact(flaw: Callable[[Problem, int], Inexact], suite: Suite) -> Suite:
    return replace(suite, make=lambda f, dim, instance, seed: flaw(suite.make(f, dim, instance, seed), seed))


SUITES = {
    "cec2013": Suite(CEC2013.FUNCTIONS, lambda f, dim, *_: CEC2013(f, dim), 10, groups=_CEC2013),
    "cec2017": Suite(CEC2017.FUNCTIONS, lambda f, dim, *_: CEC2017(f, dim), 10, groups=_CEC2017),
    "cec2011": Suite(CEC2011.FUNCTIONS, lambda f, *_: CEC2011(f)),
    "bbob": _with_instances(BBOB, 10, groups=_BBOB, max_dim=2000),  # ioh builds dense rotations
    "classic": Suite(Classic.FUNCTIONS, partial(_classic, False), 30, groups=_CLASSIC),
    "shifted": Suite(Classic.FUNCTIONS, partial(_classic, True), 30, has_instances=True, groups=_CLASSIC),
    "constrained": Suite(range(1, 25), lambda f, *_: get_problem(f"g{f}")),
    "bbob-constrained": _with_instances(ConstrainedBBOB, 10, groups=_CONSTRAINED),
    "designs": Suite(Design.FUNCTIONS, lambda f, *_: Design(f)),
    "catalogues": Suite(Catalogue.FUNCTIONS, lambda f, *_: Catalogue(f)),
    "wide": _with_instances(WideBBOB, 5, groups=_BBOB, max_dim=2000),
    "fits": Suite(range(1, 19), _fit, has_instances=True, groups=_FITS),
    "pbo": _with_instances(PBO, 64, groups=_PBO),
    "bbob-mixint": _with_instances(MixedBBOB, 10, groups=_BBOB),
    "tuning": _with_instances(Tuning, 6),
    "tours": _with_instances(Tour, 50, max_dim=1000),  # its optimum is found exactly
    "gear-train": Suite([1], lambda *_: GearTrain()),
    "taillard": Suite(range(1, 121), lambda f, *_: BlockingFlowShop.taillard(f)),
}
SUITES |= {
    "printed": _inexact(lambda problem, _: Printed(problem), SUITES["bbob"]),
    "float32": _inexact(lambda problem, _: Float32(problem), SUITES["bbob"]),
    "noisy": _inexact(Noisy, SUITES["bbob"]),
    "printed-constrained": _inexact(lambda problem, _: Printed(problem, as_error=False), SUITES["constrained"]),
    "printed-bbob-constrained": _inexact(lambda problem, _: Printed(problem), SUITES["bbob-constrained"]),
    "assorted": Suite(
        ASSORTED,
        lambda f, _, instance, __: assorted(f, instance)[0],
        has_instances=True,
        groups=_FLAWS,
        budget=lambda f, instance: assorted(f, instance)[1],
    ),
    "stretched": _from_bbob(partial(stretched, "stretched", -5000, 5000)),
    "unit-box": _from_bbob(partial(stretched, "unit-box", 0, 1)),
    "walls": _from_bbob(walled),
    "penalties": Suite(Penalised.FUNCTIONS, lambda f, *_: Penalised(f)),
    "hidden-integers": _with_instances(HiddenIntegers, 10, groups=_BBOB),
    "kinks": _with_instances(LinearFit, 10, max_dim=200),  # its optimum takes a linear program
}
