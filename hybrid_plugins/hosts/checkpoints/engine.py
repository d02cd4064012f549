"""The engine of a checkpoint: a strategy's own objects, as bytes that are opened only by code that can use them."""

import ast
import hashlib
import io
import pickle
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import cloudpickle
import numpy as np

from .names import present

_PACKAGE = "hybrid_plugins"
_LAYERS = "auto", "search", "operators"  # where the objects of a strategy come from


def _read_sources() -> dict[str, bytes]:
    root = Path(__file__).parents[2]
    files = [path for layer in _LAYERS for path in root.glob(f"{layer}/**/*.py")]
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in files}


_SOURCES = _read_sources()  # at import, since an upgrade may replace the files under a long run


class _WithoutDocstrings(ast.NodeTransformer):
    def visit_Expr(self, statement: ast.Expr) -> ast.Expr | None:
        return None if isinstance(statement.value, ast.Constant) else statement


@cache
def fingerprint() -> str:
    """Return a digest of the code that strategies are made of, in which comments, docstrings and layout do not count.

    The names of classes and attributes would not be enough, as a number can change its meaning and keep its name.
    """
    digest = hashlib.sha256()
    for name, source in sorted(_SOURCES.items()):
        digest.update(f"{name}{ast.unparse(_WithoutDocstrings().visit(ast.parse(source)))}".encode())
    return digest.hexdigest()[:16]


def _stays_outside(thing: object) -> bool:
    """Return whether an object is left to the pickle around the engine.

    Arrays and the random generator are shared with the core. The user's classes and functions are stored in whatever
    way the user's own pickler has for them.
    """
    if isinstance(thing, type | FunctionType):
        return str(thing.__module__).partition(".")[0] not in (_PACKAGE, "builtins")
    return isinstance(thing, np.ndarray | np.random.Generator)


class _Sealer(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, rebuilt: dict[str, object]) -> None:
        super().__init__(file, protocol=5)
        self.labels: dict[int, str | int] = {id(thing): name for name, thing in rebuilt.items() if thing is not None}
        self.shared: list[object] = []

    def persistent_id(self, thing: object) -> str | int | None:
        if id(thing) not in self.labels and _stays_outside(thing):
            self.labels[id(thing)] = len(self.shared)
            self.shared.append(thing)
        return self.labels.get(id(thing))


class _Opener(pickle.Unpickler):
    def __init__(self, engine: dict[str, Any], rebuilt: dict[str, object]) -> None:
        super().__init__(io.BytesIO(engine["objects"]))
        self.shared, self.rebuilt = engine["shared"], rebuilt

    def find_class(self, module: str, name: str) -> Any:
        return super().find_class(*present(module, name))

    def persistent_load(self, label: str | int) -> object:
        return self.rebuilt[label] if isinstance(label, str) else self.shared[label]


def seal(strategy: object, rebuilt: dict[str, object], fingerprint: str | None) -> dict[str, Any]:
    """Return the engine of a strategy. With a `fingerprint`, only code that has the same one will open it.

    `rebuilt` names the objects that are made anew when the checkpoint is opened. The engine refers to them by name.
    """
    sealer = _Sealer(file := io.BytesIO(), rebuilt)
    sealer.dump(strategy)
    return {"fingerprint": fingerprint, "objects": file.getvalue(), "shared": sealer.shared}


def unseal(engine: dict[str, Any] | None, rebuilt: dict[str, object]) -> Any:
    """Return the strategy, or None if the engine is for other code."""
    if engine is None or (engine["fingerprint"] is not None and engine["fingerprint"] != fingerprint()):
        return None
    return _Opener(engine, rebuilt).load()
