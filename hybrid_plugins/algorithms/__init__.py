"""The algorithms: each names its parameters and puts operators together."""

from ..hosts.pymoo.algorithm import HybridAlgorithm
from .auto import AutoHybrid
from .cec2017 import LSHADESPACMA, EBOwithCMAR, LSHADEcnEpSin
from .classic import DEHLS, JDE, JDEHLS, ClassicDE
from .docstrings import complete
from .jade import JADE, RJADETA, RJADETAADPLS, RJADETALS
from .jso_hybrids import JSOCMAES, JSOCMAESLBFGS, JSOLBFGS
from .memetic import Memetic
from .olpso import OLPSO
from .rivals import EBLSHADE, ELSHADE, ODE, OXDE, AMECoDEs, LSHADEEpSin, SaDE
from .shade import JSO, LSHADE, SHADE

# What is here is in Nevergrad's registry, in the compare tool and in the suite of user cases.
ALGORITHMS: dict[str, type[HybridAlgorithm]] = {
    algorithm.__name__: algorithm
    for family in (
        (AutoHybrid,),
        (ClassicDE, DEHLS, JDE, JDEHLS),
        (JADE, RJADETA, RJADETALS, RJADETAADPLS),
        (SHADE, LSHADE, JSO, JSOCMAES, JSOLBFGS, JSOCMAESLBFGS),
        (SaDE, ODE, OXDE, LSHADEEpSin, EBLSHADE, ELSHADE, OLPSO),
        (EBOwithCMAR, LSHADEcnEpSin, LSHADESPACMA, AMECoDEs),
    )
    for algorithm in family
}
complete([*ALGORITHMS.values(), Memetic])
