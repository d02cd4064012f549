"""Checks of the names of contestants and of their options, which most libraries would ignore if misspelt."""

import ast
import difflib
import inspect
import re
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from ..._extras import locate
from ..meter import Meter

Runner = Callable[[Meter, int], None]
Options = dict[str, Any]

_SEEDS = ("seed", "rng", "random_state", "random_seed", "randn")


def _hints(name: str, names: Iterable[str]) -> list[str]:
    """Return all of a few names, or the nearest of many. The nearest comes first."""
    by_case = {other.lower(): other for other in sorted(names)}
    count, cutoff = (len(by_case), 0.0) if len(by_case) < 40 else (5, 0.3)
    return [by_case[hint] for hint in difflib.get_close_matches(name.lower(), by_case, count or 1, cutoff)]


def known(name: str, names: Iterable[str], prefix: str = "") -> str:
    """Return `name` if it is among `names`; otherwise fail with the nearest ones."""
    if name not in (names := list(names)):
        raise ValueError(f"unknown algorithm {prefix}{name}; try {', '.join(prefix + n for n in _hints(name, names))}")
    return name


def check_options(contestant: str, options: Iterable[str], allowed: Iterable[str]) -> None:
    allowed = set(allowed)
    for name in options:
        if name not in allowed:
            hint = f"the nearest are {', '.join(_hints(name, allowed)[:4])}" if allowed else "it takes none"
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


@cache
def class_source(package: str, file: str, name: str) -> ast.ClassDef:
    """Return the definition of a class without importing its package."""
    module = ast.parse((locate(package) / file).read_text(encoding="utf-8"))
    return next(node for node in module.body if isinstance(node, ast.ClassDef) and node.name == name)


def stated_parameters(definition: ast.ClassDef) -> set[str]:
    """Return the names of the parameters that the constructor of such a class states."""
    methods = (node for node in definition.body if isinstance(node, ast.FunctionDef) and node.name == "__init__")
    return {arg.arg for method in methods for arg in method.args.args + method.args.kwonlyargs} - {"self"}


def in_source(package: str, files: str, pattern: str) -> set[str]:
    """Return what a pattern's groups match in a package's files. Importing some packages takes seconds."""
    paths = [path for path in locate(package).glob(files) if not path.name.startswith("test")]
    text = re.sub(r"(?m)^\s*#.*\n", "", "\n".join(path.read_text(encoding="utf-8") for path in paths))
    return {name for match in re.finditer(pattern, text, re.MULTILINE) for name in match.groups() if name}
