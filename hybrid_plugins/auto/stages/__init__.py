"""The stages, by the names that the policy uses."""

from .annealing import Annealing, DiscretePolish
from .bayesian import Bayesian
from .cmaes import CMAESStage
from .de import EvolutionStage, Opening, ShortEvolution
from .descents import BasinHopping, FirstDescent, NeighbourDescent, Polishing, Restart
from .paced import LBFGS, Blocks, HalvingStage, RedrawStage, Steps, SweepStage
from .random_points import Enumeration, Sample
from .ridge import Ridge
from .scan import AxisScanStage
from .stage import Stage
from .stairs import IdleTest, Stairs

STAGES: dict[str, type[Stage]] = {
    kind.name: kind
    for family in (
        (Sample, Enumeration),
        (FirstDescent, Restart, BasinHopping, NeighbourDescent, Polishing, AxisScanStage),
        (Ridge, Stairs, IdleTest),
        (CMAESStage, EvolutionStage, ShortEvolution, Opening),
        (Annealing, DiscretePolish, Bayesian),
        (SweepStage, RedrawStage, Blocks, HalvingStage, Steps, LBFGS),
    )
    for kind in family
}
