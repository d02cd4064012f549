"""A comparison on disk: ``settings.json``, and ``runs.jsonl`` with a line per finished run."""

import json
import math
import os
import platform
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import filelock
import numpy as np

from .._files import write_atomically
from .revisions import Record, latest, outdated

FORMAT = 2
# What a run of format 1 lacks. A folder of that format keeps its number when runs are added, though they have these.
_SINCE_FORMAT_2 = {"hits": None, "raised": 0, "traceback": None}
# A run of either format may lack these, and earlier releases pass over them.
_OPTIONAL = {"revision": 1, "repeats": 0}
_PACKAGES = (
    *("hybrid-plugins", "numpy", "scipy", "pymoo", "nevergrad"),
    *("cma", "minionpy", "nlopt", "optuna", "pygmo", "ioh", "coco-experiment"),
)


def read(folder: Path) -> tuple[dict[str, Any], list[Record]]:
    """Return a folder's header and finished runs. A last line that a kill cut short is no run."""
    path = folder / "settings.json"
    if not path.is_file():
        raise ValueError(f"{folder} holds no comparison: it has no settings.json")
    header = _parse(path.read_bytes(), str(path))
    if "format" not in header or "settings" not in header:
        raise ValueError(f"{path} was not written by hybrid-plugins; choose another folder")
    if header["format"] not in (1, FORMAT):
        raise ValueError(
            f"{path} has format {header['format']} and this release reads up to {FORMAT}; upgrade hybrid-plugins"
        )
    path = folder / "runs.jsonl"
    lines = path.read_bytes().split(b"\n")[:-1] if path.exists() else []
    records = [_parse(line, f"{path}, line {i}") for i, line in enumerate(lines, 1) if line.strip()]
    return header, [_SINCE_FORMAT_2 | _OPTIONAL | record for record in records]


class Stored(NamedTuple):
    headers: list[dict[str, Any]]
    problems: list[dict[str, Any]]
    algorithms: list[str]
    records: list[Record]
    outdated: list[Record]  # those of the records that today's rules would make differently


def read_all(folders: Sequence[str | os.PathLike[str]]) -> Stored:
    """Join folders, which may differ in their algorithms and problems but not in what a name means."""
    if not folders:
        raise ValueError("give at least one folder")
    headers, records = [], []
    problems: dict[tuple[str, int], dict[str, Any]] = {}
    algorithms: dict[str, str] = {}
    for folder in folders:
        header, stored = read(Path(folder))
        for about in header["settings"].get("problems", []):
            if problems.setdefault((about["problem"], about["instance"]), about) != about:
                raise ValueError(f"{folder} has another budget, tolerance or definition for {about['problem']}")
        for label, identity in header["settings"].get("algorithms", {}).items():
            if algorithms.setdefault(label, identity) != identity:
                raise ValueError(f"{folder} has another algorithm under the label {label}")
        headers.append(header)
        records += stored
    if not records:
        raise ValueError(f"no run has finished in {', '.join(map(str, folders))}")
    listed = list(problems.values())
    return Stored(headers, listed, list(algorithms), latest(records), outdated(records, algorithms, listed))


@contextmanager
def appending(folder: Path, settings: dict[str, Any]) -> Iterator[tuple[list[Record], Callable[[Record], None]]]:
    """Lock a folder for these settings, and give its finished runs and a function that stores another."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / ".lock")
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise ValueError(f"another comparison is running in {folder}") from None
    try:
        is_new = not (folder / "settings.json").exists()
        if is_new and (folder / "runs.jsonl").exists():
            raise ValueError(f"{folder} has runs.jsonl but no settings.json; choose another folder")
        header, records = ({}, []) if is_new else read(folder)
        if not records:  # settings that led to no run, as with a typo in the objective, bind no one
            header = _plain({"format": FORMAT, "settings": settings, "versions": _versions()})
            write_atomically(folder / "settings.json", json.dumps(header, indent=1).encode())
        changed = [key for key, value in _plain(settings).items() if header["settings"].get(key) != value]
        if changed:
            raise ValueError(
                f"{folder} holds a comparison with different settings ({', '.join(changed)}); "
                "repeat those in its settings.json, or choose another folder"
            )
        with (folder / "runs.jsonl").open("a+b") as file:
            file.seek(0)
            file.truncate(file.read().rfind(b"\n") + 1)

            def add(record: Record) -> None:
                file.write(json.dumps(_plain(record), separators=(",", ":")).encode() + b"\n")
                file.flush()
                os.fsync(file.fileno())

            yield records, add
    finally:
        lock.release()


def _parse(text: bytes, place: str) -> dict[str, Any]:
    with suppress(ValueError):
        if isinstance(value := json.loads(text), dict):
            return value
    raise ValueError(f"{place} is damaged: it is not a JSON object")


def _plain(value: Any) -> Any:
    """Return a value as standard JSON can hold it: numbers that are not finite become null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else repr(value)


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions
