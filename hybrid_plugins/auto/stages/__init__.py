"""The stages, a file for each. Of those that are due at once, the first in `STAGES` runs."""

from .cmaes import CMAStage
from .de import DEStage
from .hop import HopStage
from .polish import PolishStage
from .probe import ProbeStage
from .relay import RelayStage
from .restart import RestartStage
from .scan import ScanStage
from .sweep import SweepStage
from .switch import SwitchStage
from .tune import TuneStage
from .walk import SettleStage, WalkStage

STAGES = (
    *(SweepStage, TuneStage, WalkStage, ProbeStage, ScanStage, PolishStage, SettleStage, RelayStage),
    *(DEStage, CMAStage, RestartStage, HopStage, SwitchStage),
)
