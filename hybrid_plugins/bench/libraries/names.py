"""Checks of the names of contestants and of their options, which most libraries would ignore if misspelt."""

import difflib
import inspect
from collections.abc import Callable, Iterable
from typing import Any

from ..meter import Meter

Runner = Callable[[Meter, int], None]
Options = dict[str, Any]

_SEEDS = ("seed", "rng", "random_state", "random_seed", "randn")


def hints(name: str, names: Iterable[str]) -> list[str]:
    """Return all of a few names, or the nearest of many. The nearest comes first."""
    by_case = {other.lower(): other for other in sorted(names)}
    count, cutoff = (len(by_case), 0.0) if len(by_case) < 40 else (5, 0.3)
    return [by_case[hint] for hint in difflib.get_close_matches(name.lower(), by_case, count or 1, cutoff)]


def known(name: str, names: Iterable[str], prefix: str = "") -> str:
    """Return `name` if it is among `names`; otherwise fail with the nearest ones."""
    if name not in (names := list(names)):
        raise ValueError(f"unknown algorithm {prefix}{name}; try {', '.join(prefix + n for n in hints(name, names))}")
    return name


def check_options(contestant: str, options: Iterable[str], allowed: Iterable[str]) -> None:
    allowed = set(allowed)
    for name in options:
        if name not in allowed:
            hint = f"the nearest are {', '.join(hints(name, allowed)[:4])}" if allowed else "it takes none"
            raise ValueError(f"{contestant} has no parameter {name!r}; {hint}")


def refuse_reserved(contestant: str, options: Options) -> None:
    """Refuse what the comparison sets itself. A seed would be ignored, or would make all the runs alike."""
    for name, value in options.items():
        if str(name).lower() in _SEEDS:
            raise ValueError(f"{contestant} cannot take {name!r}: each run has its own seed, which follows from --seed")
        if name == "termination":
            raise ValueError(f"{contestant} cannot take {name!r}: the runs end with --budget or --seconds")
        if isinstance(value, dict):
            refuse_reserved(contestant, value)


def parameters(*functions: Callable[..., Any]) -> set[str]:
    """Return the names of the parameters that these functions state."""
    found = (p for function in functions for p in inspect.signature(function).parameters.values())
    return {p.name for p in found if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)} - {"self"}
