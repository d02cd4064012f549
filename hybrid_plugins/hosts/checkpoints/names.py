"""Classes that checkpoints name, and that have moved since. Pickle finds a class by importing its module's name.

These are the public classes, and those of the published algorithms, whose engines open in every release. The classes of
AutoHybrid never need a line here.
"""

import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

import wrapt

# From the old name to the new one. A line is for a whole module, or for one class, as in "module:Class".
MOVED = {
    "hosts.nevergrad_optimizer": "hosts.nevergrad.optimizer",
    "hosts.parameters": "hosts.pymoo.parameters",
    "hosts.pymoo_algorithm": "hosts.pymoo.algorithm",
    "hosts.pymoo_checkpoint": "hosts.pymoo.checkpoint",
    "hosts.pymoo_output": "hosts.pymoo.output",
    "hosts.pymoo_termination": "hosts.pymoo.termination",
    "operators.adaptation": "operators.de.adaptation",
    "operators.archive": "operators.de.archive",
    "operators.choosers": "operators.de.choosers",
    "operators.cmaes": "operators.cma.cmaes",
    "operators.curvature": "operators.gradient.curvature",
    "operators.descent": "operators.gradient.descent",
    "operators.differences": "operators.gradient.differences",
    "operators.line_search": "operators.gradient.line_search",
    "operators.mixtures": "operators.de.mixtures",
    "operators.mutation": "operators.de.mutation",
    "operators.solis_wets": "operators.direct.solis_wets",
    "operators.stagnation": "operators.de.stagnation",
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


class _OldModules(MetaPathFinder, Loader):
    """Makes an empty module for a name that no file has any more. It is asked only after all other finders."""

    def __init__(self) -> None:
        self.answers: dict[str, list[Answer]] = {}

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        is_old = any(old == name or old.startswith(f"{name}.") for old in self.answers)
        return ModuleSpec(name, self, is_package=True) if is_old else None

    def exec_module(self, module: ModuleType) -> None:
        """Its names come from `look_up`, like those that a module which still exists has lost."""

    def look_up(self, module: str, name: str) -> Any:
        answers = () if name.startswith("__") else self.answers[module]
        for answer in answers:
            if (found := answer(name)) is not None:
                return found
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    def equip(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(self.look_up, module.__name__)


_OLD_MODULES = _OldModules()
sys.meta_path.append(_OLD_MODULES)


def answer_for(module: str, answer: Answer) -> None:
    """Let `answer` supply the names that a module of the package has lost, whether or not the module still exists."""
    _OLD_MODULES.answers.setdefault(f"{_PACKAGE}.{module}", []).append(answer)
    wrapt.register_post_import_hook(_OLD_MODULES.equip, f"{_PACKAGE}.{module}")


def add_move(old: str, new: str) -> None:
    (old_module, _, old_class), (new_module, _, new_class) = old.partition(":"), new.partition(":")

    def answer(name: str) -> Any:
        if old_class and name != old_class:
            return None
        return getattr(import_module(f"{_PACKAGE}.{new_module}"), new_class or name, None)

    answer_for(old_module, answer)


for _old, _new in MOVED.items():
    add_move(_old, _new)
