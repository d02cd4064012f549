"""Digests of source code, which tell whether stored runs still describe it.

Comments, docstrings and layout do not count, and neither does the version of Python.
"""

import ast
import hashlib
import inspect
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

Name = tuple[Path, str]  # a module's file, and one of its global names


def digest(*parts: Any) -> str:
    """Return a digest of plain values, files of source, functions and classes, and lists and dicts of those.

    A function or class counts with all that it uses from its own module and through ``from .module import name``.
    """
    return hashlib.sha256("\n".join(_words(parts)).encode()).hexdigest()[:12]


def _words(part: Any) -> Iterator[str]:
    if isinstance(part, Path):
        yield _of_source(part.read_bytes())
    elif callable(part):
        yield _of_definition((Path(inspect.getfile(part)), part.__name__))
    elif isinstance(part, dict):
        yield from _words(list(part.items()))
    elif isinstance(part, list | tuple | range):
        yield "["
        for item in part:
            if not _is_docstring(item):
                yield from _words(item)
        yield "]"
    elif isinstance(part, ast.Constant):
        yield ascii(part.value)
    elif isinstance(part, ast.AST):
        # Newer Pythons have more fields, which are empty in our code.
        fields = {name: value for name, value in ast.iter_fields(part) if value not in (None, [])}
        yield from _words([type(part).__name__, fields])
    else:
        yield ascii(part)


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant) and isinstance(node.value.value, str)


@cache
def _of_source(source: bytes) -> str:
    return digest(ast.parse(source))


@cache
def _of_definition(root: Name) -> str:
    if root[1] not in _globals(root[0]):
        raise ValueError(f"{root[1]} in {root[0]} has no digest, as it is not a global function or class")
    used, statements = [root], []
    for path, name in used:
        for node in _globals(path).get(name, []):
            if isinstance(node, ast.ImportFrom):
                source = path.parents[node.level - 1].joinpath(*node.module.split(".")).with_suffix(".py")
                needed = [(source, name)]
            else:
                statements.append(node)
                needed = [(path, other) for other in sorted(_names(node, ast.Load) - _names(node, ast.Store))]
            used += [other for other in needed if other not in used]
    return digest(statements)


@cache
def _globals(path: Path) -> dict[str, list[ast.stmt]]:
    """Return the statements that define each global name of a module."""
    found: dict[str, list[ast.stmt]] = {}
    for node in ast.parse(path.read_bytes()).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names = {node.name}
        elif isinstance(node, ast.ImportFrom) and node.level and node.module:
            names = {alias.name for alias in node.names}
        else:
            names = _names(node, ast.Store)
        for name in names:
            found.setdefault(name, []).append(node)
    return found


def _names(node: ast.AST, context: type) -> set[str]:
    """Return the names that a statement reads, or those that it binds. A type annotation reads none."""
    types = [getattr(part, field, None) for part in ast.walk(node) for field in ("annotation", "returns")]
    in_types = {part for annotation in types if annotation for part in ast.walk(annotation)}
    parts = [part for part in ast.walk(node) if part not in in_types]
    parameters = {part.arg for part in parts if isinstance(part, ast.arg) and context is ast.Store}
    return parameters | {part.id for part in parts if isinstance(part, ast.Name) and isinstance(part.ctx, context)}
