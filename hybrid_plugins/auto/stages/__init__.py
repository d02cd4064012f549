"""The stages, a file for each. Of those that are due at once, the first in `STAGES` runs."""

from .cmaes import CMAStage
from .de import DEStage
from .hop import HopStage
from .polish import PolishStage
from .probe import ProbeStage
from .restart import RestartStage
from .scan import ScanStage

STAGES = (ProbeStage, ScanStage, PolishStage, DEStage, CMAStage, RestartStage, HopStage)
