"""The user's Python files that a contestant's name refers to, as they were when the comparison began.

Their text travels with each run, and is imported from there. So all workers run the code that the folder has a digest
of, even if a file is edited meanwhile, or if a notebook or a Dask worker has imported an earlier version. Two
contestants may also each have a module of the same name, as two copies of a project do.
"""

import ast
import re
import sys
import traceback
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from importlib import abc, util
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

from ...hosts.tracebacks import user_traceback
from ..provenance import hashed, is_users

_importing: set[Path] = set()


class Source(abc.SourceLoader):
    """The text of one module. A folder without an ``__init__.py`` counts as having an empty one."""

    def __init__(self, path: Path) -> None:
        self.path, self.text = path, path.read_bytes() if path.is_file() else b""

    def get_filename(self, fullname: str) -> str:
        return str(self.path)

    def get_data(self, path: str) -> bytes:
        return self.text if path == str(self.path) else Path(path).read_bytes()

    def tree(self) -> ast.AST:
        with suppress(SyntaxError, ValueError):  # importing it will say what is wrong
            return ast.parse(self.text)
        return ast.Constant(self.text)

    def imports(self, name: str) -> Iterator[str]:
        """Yield all that this module's import statements may load, also those within functions."""
        package = name if self.path.stem == "__init__" else name.rpartition(".")[0]
        for node in ast.walk(self.tree()):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                with suppress(ImportError):
                    base = util.resolve_name("." * node.level + (node.module or ""), package)
                    yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


class UserFiles(abc.MetaPathFinder):
    """Some files, with the modules that they import from their own folders or from the working directory."""

    def __init__(self, files: Iterable[str]) -> None:
        self.sources: dict[str, Source] = {}
        self.names: dict[str, str] = {}  # of the modules, by the path as the user wrote it
        self.folders: list[str] = []
        self._identity = uuid.uuid4()
        for file in files:
            path = Path(file).expanduser().resolve()
            if not path.is_file():
                raise ValueError(f"there is no file {file}")
            name = re.sub(r"\W", "_", path.stem)
            self.names[file] = f"users_{name}" if _is_taken(name) else name
            self.folders += [str(path.parent), str(Path.cwd())]
            self._add(self.names[file], path, [path.parent, Path.cwd()])

    def _add(self, name: str, path: Path, folders: list[Path]) -> None:
        if name in self.sources:
            if (other := self.sources[name].path) != path:
                raise ValueError(f"it needs two modules of one name, {other} and {path}; rename one")
            return
        self.sources[name] = source = Source(path)
        for imported in source.imports(name):
            parts = imported.split(".")
            found = None if _is_taken(parts[0]) else _module_file(parts, folders)
            if found is not None:
                folder, file = found
                for depth in range(1, len(parts)):
                    self._add(".".join(parts[:depth]), folder.joinpath(*parts[:depth], "__init__.py"), folders)
                self._add(imported, file, folders)

    def digest(self) -> str | None:
        """Return a digest of all the code, in which comments and layout do not count."""
        return hashed(sorted(ast.dump(source.tree()) for source in self.sources.values())) if self.sources else None

    def raised(self, error: BaseException) -> bool:
        """Return whether an error has come through any of these files."""
        paths = {str(source.path) for source in self.sources.values()}
        return any(frame.f_code.co_filename in paths for frame, _ in traceback.walk_tb(error.__traceback__))

    def find_spec(self, fullname: str, path: Any, target: Any = None) -> ModuleSpec | None:
        return util.spec_from_loader(fullname, self.sources[fullname]) if fullname in self.sources else None

    @contextmanager
    def importable(self) -> Iterator[None]:
        """Let these modules take the place of any others of their names, for a while."""
        if not self.sources:
            yield
            return
        ours, others = _imported(self._identity), self._take_out()
        sys.modules.update(ours)
        sys.meta_path.insert(0, self)
        added = [folder for folder in dict.fromkeys(self.folders) if folder not in sys.path]
        sys.path += added  # for compiled modules, and those that no import statement names
        try:
            yield
        finally:
            sys.path[:] = [folder for folder in sys.path if folder not in added]
            sys.meta_path.remove(self)
            ours.update(self._take_out())
            sys.modules.update(others)

    def _take_out(self) -> dict[str, ModuleType]:
        return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in self.sources}

    def find(self, file: str, name: str) -> Any:
        """Return what a file defines under a name. The files must be `importable`."""
        key = self.names[file]
        if (path := self.sources[key].path) in _importing:
            raise ValueError(
                f'{file} starts a comparison when it is imported; put that under if __name__ == "__main__":'
            )
        _importing.add(path)
        try:
            module = __import__(key)
        except (Exception, SystemExit) as error:
            raise ValueError(f"importing {file} raised an error:\n{user_traceback(error)}") from error
        finally:
            _importing.remove(path)
        if not hasattr(module, name):
            own = [
                other
                for other, value in vars(module).items()
                if not (other.startswith("_") or isinstance(value, ModuleType))
                if not callable(value) or getattr(value, "__module__", key) == key
            ]
            raise ValueError(f"{file} has no {name!r}; it defines {', '.join(own[:20]) or 'nothing'}")
        return getattr(module, name)


@lru_cache(maxsize=256)  # more than a comparison has contestants, and yet a limit for a Dask worker that lives long
def _imported(identity: uuid.UUID) -> dict[str, ModuleType]:
    """Return the modules that this process has made of one `UserFiles`, of which each run brings a copy."""
    return {}


def _is_taken(name: str) -> bool:
    return name in sys.stdlib_module_names or name == "__main__" or (name in sys.modules and not is_users(name))


def _module_file(parts: list[str], folders: list[Path]) -> tuple[Path, Path] | None:
    """Return the first of the folders that has a module, and its file."""
    for folder in folders:
        for file in (folder.joinpath(*parts, "__init__.py"), folder.joinpath(*parts[:-1], f"{parts[-1]}.py")):
            if file.is_file():
                return folder, file
    return None
