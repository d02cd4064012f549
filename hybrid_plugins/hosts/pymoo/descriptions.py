"""The settings of a run as short texts, which a checkpoint stores so that a later script can be compared with them."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.termination import Termination

from .options import Options

_DEPTH = 6  # to which objects inside of objects are described
_LONGEST = 60  # text; a digest stands for the rest
PLAIN = bool | int | float | str | bytes | np.generic | None


def settings(algorithm: Algorithm) -> dict[str, str]:
    """Describe what decides the course of a run, apart from the problem and the termination."""
    if isinstance(algorithm, Options):
        names = [field.name for field in algorithm._own_fields()] + ["x0", "sampling", "known", "repair"]
        found = {name: getattr(algorithm, name) for name in names}
    else:
        skipped = {*vars(Algorithm()), "run"}
        found = {name: value for name, value in vars(algorithm).items() if name not in skipped and name[0] != "_"}
        found |= getattr(found.pop("initialization", None), "__dict__", {})  # which has the sampling and the repair
    return {name: described(value) for name, value in (found | {"seed": algorithm.seed}).items()}


def differences(saved: Mapping[str, str], present: Mapping[str, str]) -> list[str]:
    """Return a phrase for each name that both have, with different texts."""
    changed = [name for name in present if saved.get(name, present[name]) != present[name]]
    return [f"{name} was {saved[name]} and is now {present[name]}" for name in changed]


def described(thing: Any) -> str:
    """Return a text that is the same in every process.

    >>> described(np.array([1.0, 2.5])), described({"model": object()})
    ('[1, 2.5]', "{'model': object}")
    """
    text = _text(thing, _DEPTH)
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}... #{hashlib.sha256(text.encode()).hexdigest()[:8]}"


def _text(thing: Any, depth: int) -> str:
    if isinstance(thing, Population | Individual):
        thing = thing.get("X")
    if isinstance(thing, np.ndarray | np.generic):
        thing = thing.tolist()
    if isinstance(thing, PLAIN):
        return repr(thing).removesuffix(".0")
    if isinstance(thing, Options):  # a part of a pair
        return repr(thing)
    if depth and isinstance(thing, list | tuple | range):
        return f"[{', '.join(_text(item, depth - 1) for item in thing)}]"
    if depth and isinstance(thing, Mapping):
        return f"{{{', '.join(sorted(f'{_text(key, 1)}: {_text(item, depth - 1)}' for key, item in thing.items()))}}}"
    # The attributes of a user's own objects may be timers or addresses, which differ though the script is the same.
    is_pymoos = type(thing).__module__.startswith("pymoo.") and not isinstance(thing, Problem)
    if depth and (is_pymoos or isinstance(thing, Termination)) and hasattr(thing, "__dict__"):
        return type(thing).__name__ + _text(vars(thing), depth)
    return str(getattr(thing, "__name__", type(thing).__name__))
