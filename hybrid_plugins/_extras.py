"""Imports of optional dependencies, which fail with the command that installs them."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType


def _missing(name: str | None) -> ModuleNotFoundError:
    extra = "peers" if name in ("fcmaes", "PyNomad") else "bench"
    advice = f'It comes with the {extra} extra: in a clone of hybrid-plugins, run  pip install ".[{extra}]"'
    return ModuleNotFoundError(f"{name} is not installed. {advice}", name=name)


def require(module: str) -> ModuleType:
    """Import a module that comes with an extra."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise _missing(error.name) from error


def locate(module: str) -> Path:
    """Return the folder of such a module, without importing it."""
    spec = find_spec(module)
    if spec is None:
        raise _missing(module)
    return Path(spec.origin or "").parent
