"""Adaptive differential evolution, and its hybrids with local search, for pymoo and Nevergrad."""

from . import local
from ._nevergrad import as_nevergrad
from ._nevergrad import register_with_nevergrad as _register_with_nevergrad
from ._solve import solve
from .algorithms.auto import AutoHybrid
from .algorithms.cec2017 import LSHADESPACMA, EBOwithCMAR, LSHADEcnEpSin
from .algorithms.classic import DEHLS, JDE, JDEHLS, ClassicDE
from .algorithms.jade import JADE, RJADETA, RJADETAADPLS, RJADETALS
from .algorithms.jso_hybrids import JSOCMAES, JSOCMAESLBFGS, JSOLBFGS
from .algorithms.memetic import Memetic
from .algorithms.olpso import OLPSO
from .algorithms.rivals import EBLSHADE, ELSHADE, ODE, OXDE, AMECoDEs, LSHADEEpSin, SaDE
from .algorithms.shade import JSO, LSHADE, SHADE
from .hosts.answers.confirmed import Confirmed
from .hosts.answers.fit_result import FitResult
from .hosts.pymoo.checkpoint import Checkpoint
from .operators.de.own_mutation import Parents
from .plotting import plot_run
from .problems.random_keys import RandomKeys
from .search.residuals import Residuals

__version__ = "0.3.0"

__all__ = [
    "DEHLS",
    "EBLSHADE",
    "ELSHADE",
    "JADE",
    "JDE",
    "JDEHLS",
    "JSO",
    "JSOCMAES",
    "JSOCMAESLBFGS",
    "JSOLBFGS",
    "LSHADE",
    "LSHADESPACMA",
    "ODE",
    "OLPSO",
    "OXDE",
    "RJADETA",
    "RJADETAADPLS",
    "RJADETALS",
    "SHADE",
    "AMECoDEs",
    "AutoHybrid",
    "Checkpoint",
    "ClassicDE",
    "Confirmed",
    "EBOwithCMAR",
    "FitResult",
    "LSHADEEpSin",
    "LSHADEcnEpSin",
    "Memetic",
    "Parents",
    "RandomKeys",
    "Residuals",
    "SaDE",
    "as_nevergrad",
    "local",
    "plot_run",
    "solve",
]

_register_with_nevergrad()
