"""The stages, by the names that the policy uses."""

from .annealing import Annealing, DiscretePolish
from .bayesian import Bayesian
from .cmaes import CMAESStage
from .de import EvolutionStage, Opening
from .descents import BasinHopping, FirstDescent, NeighbourDescent, Polishing, Restart
from .paced import LBFGS, Blocks, HalvingStage, RedrawStage, Steps, SweepStage
from .random_points import Enumeration, Sample
from .scan import AxisScanStage
from .stage import Stage

STAGES: dict[str, type[Stage]] = {
    kind.name: kind
    for family in (
        (Sample, Enumeration),
        (FirstDescent, Restart, BasinHopping, NeighbourDescent, Polishing, AxisScanStage),
        (CMAESStage, EvolutionStage, Opening),
        (Annealing, DiscretePolish, Bayesian),
        (SweepStage, RedrawStage, Blocks, HalvingStage, Steps, LBFGS),
    )
    for kind in family
}
