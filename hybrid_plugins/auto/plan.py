"""What AutoHybrid runs when. Whenever a turn ends, the first of these lists that has a stage ready gets the next."""

from .planner import Plan
from .stages.annealing import Annealing, DiscretePolish
from .stages.bayesian import Bayesian
from .stages.cmaes import CMAESStage
from .stages.confirming import ConfirmingFit, ConfirmingRestart, OptionDescent
from .stages.de import LongDE, OpeningDE, ShortDE
from .stages.descents import BasinHopping, FirstDescent, NeighbourDescent, Polishing, Restart
from .stages.fits.stages import FirstFit, FitHop, FitNeighbour, FitPolish, FitRestart
from .stages.many_variables import LBFGS, Blocks, HalvingStage, RedrawStage, Steps, SweepStage
from .stages.random_points import Enumeration, Sample
from .stages.revival import Revival
from .stages.ridge import Ridge
from .stages.scan import Scan
from .stages.stairs import IdleTest, Stairs

_FITS = FitNeighbour, FitHop, FitRestart

PLAN = Plan(
    # Whenever a search of discrete variables finds no new points.
    when_stuck=[Enumeration],
    # Before anything further, if the user will stop once several searches agree.
    confirming=[ConfirmingFit, ConfirmingRestart, OptionDescent],
    # Once each, in this order.
    opening=[Bayesian, Annealing, Sample, FirstFit, IdleTest, FirstDescent, OpeningDE, Scan],
    # In this order, at each best point that is new to them. One that has paused may go on.
    at_a_new_best=[FitPolish, DiscretePolish, Polishing, Stairs, Ridge, Revival],
    # With residuals: they share the first part of the budget, as the pool shares the rest.
    head_start=_FITS,
    # Once, with a schedule that spans the rest of the budget.
    scheduled=[LongDE],
    # With many variables: short turns, for the one that has lately gained most per evaluation.
    by_gain=[SweepStage, RedrawStage, Blocks, HalvingStage, Steps, LBFGS],
    # The rest of the budget, in proportion to their weights and their results.
    pool=[*_FITS, Annealing, Ridge, CMAESStage, Restart, BasinHopping, ShortDE, NeighbourDescent],
    # Beside a turn, on the workers that it leaves idle: further descents, and then the first filler that suits.
    side_stages=[FitHop, FitRestart, Restart, BasinHopping],
    fillers=[CMAESStage, Annealing],
)
