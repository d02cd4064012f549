"""What made a run: the installed software, and a contestant that the user has built or written."""

import hashlib
import platform
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PACKAGES = (
    *("hybrid-plugins", "numpy", "scipy", "pymoo", "nevergrad"),
    *("cma", "minionpy", "nlopt", "optuna", "fcmaes", "PyNomadBBO", "pygmo", "ioh", "coco-experiment"),
)
_OUR_SOURCE = Path(__file__).parents[1]
_INSTALLED = (str(_OUR_SOURCE), sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())
_CACHES = ("_abc_impl", "__slotnames__", "__firstlineno__", "__doc__", "__module__")  # in a class; none is behaviour


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found


@cache
def software() -> str:
    """Return a digest of those versions and of our own source, which can change while its version stays."""
    source = [path.read_text(encoding="utf-8") for path in sorted(_OUR_SOURCE.rglob("*.py"))]
    return hashed([versions(), source])


def digest(built: Any) -> str:
    """Return a digest of an algorithm's parameters, and of the user's own code that it refers to.

    Digests are comparable only under the same `software`.
    """
    return hashed(list(_contents(built)))


def hashed(value: Any) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _contents(root: Any) -> Iterator[str]:
    """Describe everything that an object refers to. Unlike a pickle, this is the same in every process."""
    waiting, seen = [root], {}
    while waiting:
        value = waiting.pop()
        if value is None or isinstance(value, int | float | str | bytes):
            yield repr(value)
        elif isinstance(value, tuple) or id(value) not in seen:
            seen[id(value)] = value  # holding it keeps its id from being used again
            parts = _parts(value)
            yield f"{type(value).__name__} of {len(parts)}"
            waiting += parts


def _parts(value: Any) -> list[Any]:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, FunctionType):
        return _parts_of_function(value)
    if isinstance(value, type):
        members = vars(value).items() if is_users(value.__module__) else ()
        return [value.__qualname__, value.__bases__, *(item for item in members if item[0] not in _CACHES)]
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    if isinstance(value, property):
        return [value.fget, value.fset]
    if isinstance(value, np.random.Generator | np.random.RandomState):  # an unseeded one differs every time
        return []
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:  # a lock, an open file or a module holds no parameters
        return []
    if isinstance(reduced, str):  # it is pickled by name, as a cached function is
        return [reduced, getattr(value, "__wrapped__", None)]
    return [getattr(value, "__func__", None), *(list(part) if isinstance(part, Iterator) else part for part in reduced)]


def _parts_of_function(function: FunctionType) -> list[Any]:
    parts: list[Any] = [function.__qualname__]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # the cell is empty
            parts.append(cell.cell_contents)
    if not is_users(function.__globals__.get("__name__", "")):
        return parts
    names = _names(function.__code__)
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    modules = [module for module in used if isinstance(module, ModuleType) and is_users(module.__name__)]
    used += [vars(module)[name] for module in modules for name in names if name in vars(module)]
    return [*parts, function.__code__, function.__defaults__, function.__kwdefaults__, *used]


def _names(code: CodeType) -> list[str]:
    """Return the globals and attributes that some code names, with those of the functions within it."""
    return [
        *code.co_names,
        *(name for inner in code.co_consts if isinstance(inner, CodeType) for name in _names(inner)),
    ]


def is_users(module: str) -> bool:
    file = getattr(sys.modules.get(module), "__file__", None)
    if file is None:  # it is built in, or typed into a session
        return module not in sys.stdlib_module_names
    return not any(Path(file).is_relative_to(folder) for folder in _INSTALLED)
