"""Classes that checkpoints name, and that have moved since. Pickle finds a class by importing its module's name.

A plain ``pickle.load`` has to open a released file, so the old names must be importable while it runs. The old names
of internal classes stand only inside an algorithm or an optimizer. So they resolve only while one of those is being
loaded, that is while it exists and has no attributes yet.
"""

import sys
import threading
import weakref
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, TypeVar

import wrapt

# From the old name to the new one. A line is for a whole module, or for one class, as in "module:Class".
# These can stand anywhere in a file, so they always resolve.
MOVED_OUTSIDE = {
    "hosts.nevergrad_optimizer": "hosts.nevergrad.optimizer",
    "hosts.pymoo_checkpoint": "hosts.pymoo.checkpoint",
    "hosts.pymoo_output": "hosts.pymoo.output",
    "hosts.pymoo_termination": "hosts.pymoo.termination",
    "problems.flow_shop:BlockingFlowShop": "problems.flow_shop.problem:BlockingFlowShop",
    "search.search:Phase": "search.trace:Phase",
}
MOVED = {
    "hosts.parameters:Parameters": "hosts.pymoo.options:Options",
    "hosts.pymoo_algorithm": "hosts.pymoo.algorithm",
    "operators.adaptation": "operators.de.adaptation",
    "operators.archive": "operators.de.archive",
    "operators.choosers": "operators.de.choosers",
    "operators.cmaes": "operators.cma.cmaes",
    "operators.curvature": "operators.gradient.curvature",
    "operators.descent": "operators.gradient.descent",
    "operators.differences": "operators.gradient.differences",
    "operators.direct.mts": "operators.mts",
    "operators.line_search": "operators.gradient.line_search",
    "operators.mixtures": "operators.de.mixtures",
    "operators.mutation": "operators.de.mutation",
    "operators.solis_wets": "operators.direct.solis_wets",
    "operators.stagnation": "operators.de.stagnation",
    "search.de.evolution": "search.evolution",
    "search.guides": "search.pso.guides",
    "search.hadamard_step": "search.de.hadamard_step",
    "search.jso": "search.de.jso",
    "search.migration": "search.de.migration",
    "search.mixed_evolution": "search.de.mixed_evolution",
    "search.opposition_step": "search.de.opposition_step",
    "search.orthogonal_step": "search.de.orthogonal_step",
    "search.perturbation": "search.de.perturbation",
    "search.swarm": "search.pso.swarm",
    "search.walk_step": "search.de.walk_step",
}
_PACKAGE = "hybrid_plugins"
Answer = Callable[[str], Any]  # gives what a module once had under a name, or None
T = TypeVar("T")


class _Newest(threading.local):
    """The algorithms and optimizers that this thread has made, and that may have no attributes yet."""

    blank: tuple["weakref.ref[Any]", ...] = ()


_newest = _Newest()


def watched(owner: T) -> T:
    """Take note of an algorithm or an optimizer that has just been made, as pickle may be about to fill it."""
    _newest.blank = (*_still_blank(), weakref.ref(owner))
    return owner


def _still_blank() -> list["weakref.ref[Any]"]:
    return [made for made in _newest.blank if (owner := made()) is not None and not vars(owner)]


class _OldModules(MetaPathFinder, Loader):
    """Makes an empty module for a name that no file has any more. It is asked only after all other finders."""

    def __init__(self) -> None:
        self.answers: dict[str, list[tuple[Answer, bool]]] = {}  # each with whether it always holds

    def _answers(self, module: str) -> list[Answer]:
        return [answer for answer, always in self.answers[module] if always or _still_blank()]

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        is_old = any(self._answers(old) for old in self.answers if old == name or old.startswith(f"{name}."))
        return ModuleSpec(name, self, is_package=True) if is_old else None

    def exec_module(self, module: ModuleType) -> None:
        """Its names come from `look_up`, like those that a module which still exists has lost."""

    def look_up(self, module: str, name: str) -> Any:
        for answer in () if name.startswith("__") else self._answers(module):
            if (found := answer(name)) is not None:
                return found
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    def equip(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(self.look_up, module.__name__)


_OLD_MODULES = _OldModules()
sys.meta_path.append(_OLD_MODULES)


def answer_for(module: str, answer: Answer, always: bool = False) -> None:
    """Let `answer` supply the names that a module of the package has lost, whether or not the module still exists."""
    _OLD_MODULES.answers.setdefault(f"{_PACKAGE}.{module}", []).append((answer, always))
    wrapt.register_post_import_hook(_OLD_MODULES.equip, f"{_PACKAGE}.{module}")


def present(module: str, name: str) -> tuple[str, str]:
    """Return the module and the name that a class has today."""
    short = module.removeprefix(f"{_PACKAGE}.")
    for old in (f"{short}:{name}", short):
        if (new := (MOVED | MOVED_OUTSIDE).get(old)) is not None:
            new_module, _, new_name = new.partition(":")
            return f"{_PACKAGE}.{new_module}", new_name or name
    return module, name


def _moved(module: str, name: str) -> Any:
    new_module, new_name = present(f"{_PACKAGE}.{module}", name)
    if (new_module, new_name) == (f"{_PACKAGE}.{module}", name):
        return None
    return getattr(import_module(new_module), new_name, None)


for _old in MOVED | MOVED_OUTSIDE:
    _module = _old.partition(":")[0]
    answer_for(_module, partial(_moved, _module), always=_old in MOVED_OUTSIDE)
