"""The stages, a file for each. Of those that are due at once, the first in `STAGES` runs."""

from .annealing import Annealing, DiscreteDescent
from .basin_hopping import BasinHopping
from .bayesian import BayesianStage
from .cmaes import CMAESStage
from .de import EvolutionStage
from .enumeration import Enumeration
from .first_descent import FirstDescent
from .many_variables import RelayStage
from .neighbour_descent import NeighbourDescent
from .polish import Polishing
from .restart import Restart
from .scan import AxisScanStage

STAGES = (
    *(Enumeration, BayesianStage, Annealing, FirstDescent, AxisScanStage, Polishing, DiscreteDescent, RelayStage),
    *(EvolutionStage, CMAESStage, Restart, BasinHopping, NeighbourDescent),
)
