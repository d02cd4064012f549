"""Imports of optional dependencies, which fail with the command that installs them."""

from importlib import import_module
from types import ModuleType


def require(module: str) -> ModuleType:
    """Import a module that comes with the ``bench`` extra."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"{error.name} is not installed. It comes with the bench extra: in a clone of "
            'hybrid-plugins, run  pip install ".[bench]"',
            name=error.name,
        ) from error
