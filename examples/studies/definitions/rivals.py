"""Nine of the rivals on the functions for which errors are published. This reaches into the package's internals."""

from collections.abc import Iterator
from typing import Any

import minionpy
import numpy as np
from numpy.typing import NDArray
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from scipy.stats import ortho_group

from hybrid_plugins import OLPSO, SaDE
from hybrid_plugins.operators.de.mixtures import FourSchemes
from hybrid_plugins.problems import CEC2017, Classic
from hybrid_plugins.search.evolution import Evolution
from hybrid_plugins.search.protocol import Context

from ..data import Data
from ..jobs import Job, contest, error
from ..pages import Output, Table, Words, listed, short
from .papers import means_of

STALE, SIXTH = "SaDE with a stale best", "OLPSO(refresh_gap=6)"
SEVEN = ["sphere", "schwefel_2_22", "schwefel_1_2", "schwefel_2_21", "rastrigin", "ackley", "griewank"]
FOR_OXDE = ["sphere", "schwefel_1_2", "schwefel_2_21", "rosenbrock", "rastrigin"]
FOR_OLPSO = ["sphere", "rosenbrock", "rastrigin", "ackley", "griewank"]
FOR_EPSIN = [8, 9, 11, 13, 23]
FOR_AMECODES = [1, 3, 4, 5, 7, 8, 9, 10, 12, 13, 21, 22, 25]
ENTRIES = ["EBOwithCMAR", "LSHADESPACMA", "LSHADEcnEpSin"]


class Moved(Classic):
    """A classic function of 30 variables made as in CEC 2005: its box, a shift, and perhaps a rotation."""

    def __init__(self, function: str, bound: float, rotated: bool = False) -> None:
        super().__init__(function, 30)
        rng = np.random.default_rng(2005)
        self.xl, self.xu = np.full(30, -bound), np.full(30, bound)
        self.centre = rng.uniform(-0.8 * bound, 0.8 * bound, 30)
        left, right = ortho_group.rvs(30, 2, rng)
        self.matrix = (left * np.linspace(1, 2, 30)) @ right if rotated else np.eye(30)

    def _values(self, X: NDArray[Any]) -> NDArray[Any]:
        return super()._values((X - self.centre) @ self.matrix + self._minimiser)


class CEC2014(CEC2017):
    def _load(self) -> Any:
        return minionpy.CEC2014Functions(self.function, self.n_var)


class OffCentre(Sampling):
    """Starts in the lower three quarters of each variable's range."""

    def _do(self, problem: Problem, n_samples: int, *args: Any, random_state: Any = None, **kwargs: Any) -> Any:
        return problem.xl + 0.75 * (problem.xu - problem.xl) * random_state.random((n_samples, problem.n_var))


class StaleSchemes(FourSchemes):
    first: NDArray[Any] | None = None

    def __call__(self, rng: Any, X: Any, order: Any, targets: Any, F: Any, t: float, schemes: Any = 0) -> Any:
        self.first = X[order[0]].copy() if self.first is None else self.first
        mutants = super().__call__(rng, X, order, targets, F, t, schemes)
        return mutants + ((schemes == 1) * F)[:, None] * (self.first - X[order[0]])


class StaleSaDE(SaDE):
    """SaDE with the slip of a widespread MATLAB version: its best point stays that of the first population."""

    def _strategy(self, context: Context) -> Evolution:
        de = super()._strategy(context)
        de.mutation = StaleSchemes()
        return de


def swarm() -> OLPSO:
    return OLPSO(sampling=OffCentre(), refresh_gap=5)


def patient_swarm() -> OLPSO:
    return OLPSO(sampling=OffCentre(), refresh_gap=6)


def classic(names: list[str], dim: int) -> dict[str, Problem]:
    return {f"{name}-d{dim}": Classic(name, dim) for name in names}


def cec2005() -> dict[str, Problem]:
    shifted = {f"shifted-{name}": Moved(name, 100.0) for name in ("sphere", "schwefel_1_2", "rosenbrock")}
    return shifted | {"shifted-rastrigin": Moved("rastrigin", 5.0), "rotated-rastrigin": Moved("rastrigin", 5.0, True)}


def cec2014() -> dict[str, Problem]:
    return {f"cec2014-f{f}-d10": CEC2014(f) for f in FOR_EPSIN}


def to_the_end(table: str, contestants: Any, budget: int, *problems: Any) -> list[Job]:
    """No error counts as 0, as the published ones go far below the usual tolerance."""
    return contest(table, contestants, error, seed=0, problems=problems, budget=budget, tolerance=0, runs=10)


STUDIES = {
    "rivals": [
        *to_the_end("sade", {"SaDE": "SaDE", STALE: StaleSaDE}, 300_000, cec2005),
        *to_the_end("ode-25", ["ODE"], 500_000, classic, SEVEN, 25),
        *to_the_end("ode-30", ["ODE"], 200_000, classic, SEVEN, 30),
        *to_the_end("oxde", ["OXDE"], 300_000, classic, FOR_OXDE, 30),
        *to_the_end("olpso", {"OLPSO(refresh_gap=5)": swarm, SIXTH: patient_swarm}, 200_000, classic, FOR_OLPSO, 30),
        *to_the_end("epsin", ["LSHADEEpSin"], 100_000, cec2014),
    ],
    "rivals-cec2017": [
        *contest("entries", ENTRIES, error, seed=0, suite="cec2017", dim=10, runs=10),
        *contest("amecodes", ["AMECoDEs"], error, seed=0, suite="cec2017", dim=30, functions=FOR_AMECODES, runs=10),
    ],
}


def outputs(data: Data) -> Iterator[Output]:
    """The headers and the published rows stand in the page."""
    errors = means_of(data, "rivals")

    def ours(label: str, algorithm: str, problems: Any) -> list[str]:
        return [label, *(short(errors["mean"][problem, algorithm]) for problem in problems)]

    def table(name: str, corner: str, published: list[str], *rows: list[str]) -> Table:
        kept = [...] * (len(rows[0]) - 1)
        return Table(name, [corner, *kept], [*([source, *kept] for source in published), *rows])

    yield table(
        "sade",
        "`SaDE`, D = 30, 300,000 evaluations, shifted",
        ["Wang, Li, Huang and Li (2014)"],
        ours("ours", "SaDE", cec2005()),
        ours("ours with a stale best point", STALE, cec2005()),
    )
    yield table(
        "ode",
        "`ODE`",
        ["Wang, Rahnamayan, Sun and Omran (2013)"],
        ours("ours, D = 25, 500,000 evaluations", "ODE", classic(SEVEN, 25)),
        ours("ours, D = 30, 200,000 evaluations", "ODE", classic(SEVEN, 30)),
    )
    yield Words(f"makes our mean, and the median is {short(errors['median']['schwefel_2_21-d30', 'ODE'])}")
    yield table(
        "olpso",
        "`OLPSO`, D = 30, 200,000 evaluations, off-centre start",
        ["Zhan et al. (2011)", "the port in github.com/sefaaras/heuristic"],
        ours("ours", "OLPSO(refresh_gap=5)", classic(FOR_OLPSO, 30)),
        ours("ours with `refresh_gap=6`", SIXTH, classic(FOR_OLPSO, 30)),
    )
    corner = "`OXDE`, D = 30, 300,000 evaluations"
    yield table("oxde", corner, ["Deng et al. (2021), Table 5"], ours("ours", "OXDE", classic(FOR_OXDE, 30)))
    epsin = (short(errors["mean"][problem, "LSHADEEpSin"], 3) for problem in cec2014())
    yield Words(f"`LSHADEEpSin` has errors of {listed(epsin)}")
