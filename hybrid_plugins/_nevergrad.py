"""Nevergrad's side of the public interface. Nevergrad takes seconds to import, so this module waits for it."""

import warnings
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

import wrapt
from pymoo.core.callback import Callback

from .algorithms import ALGORITHMS
from .hosts.pymoo.algorithm import HybridAlgorithm, overridden_hooks

if TYPE_CHECKING:
    from nevergrad.optimization.base import ConfiguredOptimizer

_HOST = "hybrid_plugins.hosts.nevergrad.optimizer"


def as_nevergrad(algorithm: HybridAlgorithm) -> "ConfiguredOptimizer":
    """Return a configured Nevergrad optimizer with the parameters of one of our algorithms.

    Call it with a parametrization, a budget and a number of workers, as you would an entry of the registry. Options
    that work only in pymoo, such as `x0`, are refused, and so is a vector of losses.

    Parameters
    ----------
    algorithm : An instance of one of our algorithms.

    Examples
    --------
    >>> from hybrid_plugins import RJADETA
    >>> optimizer = as_nevergrad(RJADETA(pop_size=50))(parametrization=3, budget=1000)
    >>> optimizer.name
    'RJADETA(pop_size=50)'
    """
    from .hosts.nevergrad.optimizer import Configured

    if not isinstance(algorithm, HybridAlgorithm):
        raise TypeError(f"as_nevergrad takes an instance of one of our algorithms, such as JSO(); got {algorithm!r}")
    algorithm._check_built()
    for name, instead in (
        ("x0", "use optimizer.suggest"),
        ("sampling", "use optimizer.suggest"),
        ("repair", "describe the variables in the parametrization"),
        ("use_gradient", "Nevergrad passes no gradients"),
        ("seed", "set parametrization.random_state"),
        ("termination", "give a budget, or register an EarlyStopping callback"),
    ):
        value = getattr(algorithm, name, None)
        if value is not None and value is not False:
            raise ValueError(f"{name} works only in pymoo; {instead}")
    if type(algorithm.callback) is not Callback:
        raise ValueError("callback works only in pymoo; use optimizer.register_callback")
    configured = Configured(algorithm._without_run())
    configured.known = algorithm.known
    if hooks := overridden_hooks(algorithm):
        warnings.warn(f"{configured.name} overrides {', '.join(hooks)}, which only pymoo calls", stacklevel=2)
    return configured


def _import_host(nevergrad: ModuleType) -> None:
    import_module(_HOST)


def _register(host: ModuleType) -> None:
    """Put each algorithm where Nevergrad keeps its own: in the registry, and on the module ``ng.optimizers``."""
    from nevergrad.optimization import optimizerlib

    for name, algorithm in ALGORITHMS.items():
        if name in optimizerlib.registry or hasattr(optimizerlib, name):
            warnings.warn(
                f"Nevergrad already has the name {name} and keeps it; for ours, use as_nevergrad({name}())",
                stacklevel=1,
            )
        else:
            setattr(optimizerlib, name, as_nevergrad(algorithm()).set_name(name, register=True))


def register_with_nevergrad() -> None:
    """Register every algorithm as soon as Nevergrad is imported, or now if it has been.

    It takes two hooks because unpickling may import our host module first, which then imports Nevergrad
    before its own classes exist.
    """
    wrapt.register_post_import_hook(_register, _HOST)
    wrapt.register_post_import_hook(_import_host, "nevergrad")
