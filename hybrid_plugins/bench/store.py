"""A comparison on disk: ``settings.json``, and ``runs.jsonl`` with a line per finished run."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from .._files import locked, write_atomically
from .migrations import STEPS
from .provenance import software, versions
from .records import KEY, Record, key, plain

FORMAT = 3
_SETTINGS = {"algorithms", "problems", "runs", "seed"}
_REQUIRED = {*KEY, "seed", "status", "value", "violation", "evaluations", "trace"}
_START_OF_A_LINE = b'{"problem":'


def read(folder: Path) -> tuple[dict[str, Any], list[Record]]:
    """Return a folder's header and all its lines, both as today's format has them."""
    header, records = _read_header(folder), _read_records(folder / "runs.jsonl")
    for number in range(header["format"], FORMAT):
        STEPS[number](header["settings"], records)
    return header, records


def _read_header(folder: Path) -> dict[str, Any]:
    path = folder / "settings.json"
    if not path.is_file():
        raise ValueError(f"{folder} holds no comparison: it has no settings.json")
    header = _parse(path.read_bytes())
    number, settings = header.get("format"), header.get("settings")
    if isinstance(number, int) and number > FORMAT and settings is not None:
        raise ValueError(f"{path} has format {number} and this release reads up to {FORMAT}; upgrade hybrid-plugins")
    if number not in (*STEPS, FORMAT) or not isinstance(settings, dict) or not _SETTINGS.issubset(settings):
        raise ValueError(f"{path} was not written by hybrid-plugins, or is damaged; choose another folder")
    return header


def _read_records(path: Path) -> list[Record]:
    """A last line that a kill cut short is no run. A whole one counts, even without its newline."""
    lines = path.read_bytes().split(b"\n") if path.exists() else [b""]
    last = lines[-1].rstrip(b"\0")  # a power cut can leave zeros
    if not _parse(last) and _START_OF_A_LINE.startswith(last[: len(_START_OF_A_LINE)]):
        lines.pop()
    records = {number: _parse(line) for number, line in enumerate(lines, 1) if line.strip()}
    for number, record in records.items():
        if not _REQUIRED.issubset(record):
            raise ValueError(f"{path}, line {number} is damaged: it is not the JSON object of a run")
    return list(records.values())


def _parse(text: bytes) -> dict[str, Any]:
    """Return a JSON object, or an empty one for any other text."""
    with suppress(ValueError):
        if isinstance(value := json.loads(text), dict):
            return value
    return {}


def latest(records: Sequence[Record]) -> list[Record]:
    """Leave out the runs that have been made again."""
    return list({(key(record), record["seed"]): record for record in records}.values())


class Stored(NamedTuple):
    headers: list[dict[str, Any]]
    problems: list[dict[str, Any]]
    algorithms: list[str]
    records: list[Record]
    unchecked: list[Record]  # those of the records that other software made than the header states


def read_all(folders: Sequence[str | os.PathLike[str]]) -> Stored:
    """Join folders, which may differ in their algorithms and problems but not in what a name means."""
    if not folders:
        raise ValueError("give at least one folder")
    headers, records, unchecked = [], [], []
    problems: dict[tuple[str, int], dict[str, Any]] = {}
    algorithms: dict[str, str] = {}
    digests: dict[tuple[str, str], str] = {}
    for folder in folders:
        header, lines = read(Path(folder))
        runs = latest(lines)
        for about in header["settings"]["problems"]:
            about["scale"] = about["scale"] or 1.0
            if problems.setdefault((about["problem"], about["instance"]), about) != about:
                raise ValueError(f"{folder} has another budget, tolerance or definition for {about['problem']}")
        others = [k for k, name in header["settings"]["algorithms"].items() if algorithms.setdefault(k, name) != name]
        others += [
            run["algorithm"]
            for run in runs
            if run["status"] == "ok"
            and digests.setdefault((run["algorithm"], run["software"]), run["digest"]) != run["digest"]
        ]
        if others:
            raise ValueError(f"{folder} has another algorithm under the label {others[0]}")
        headers.append(header)
        records += runs
        unchecked += [run for run in runs if run["software"] != header.get("software")]
    if not records:
        raise ValueError(f"no run has finished in {', '.join(map(str, folders))}")
    return Stored(headers, list(problems.values()), list(algorithms), records, unchecked)


class Folder:
    """A folder that is open for more runs. Nothing in it changes before `save`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        is_new = not (path / "settings.json").exists()
        if is_new and (path / "runs.jsonl").exists():
            raise ValueError(f"{path} has runs.jsonl but no settings.json; choose another folder")
        header, self.lines = ({}, []) if is_new else read(path)
        self.settings: dict[str, Any] = header.get("settings", {"algorithms": {}, "problems": []})

    def save(self) -> None:
        """Write the settings and the lines in today's format."""
        header = {"format": FORMAT, "settings": self.settings, "versions": versions(), "software": software()}
        runs, lines = self.path / "runs.jsonl", b"".join(map(_line, self.lines))
        if runs.exists():  # first, as old lines under a new header would not be migrated
            write_atomically(runs, lines)
        write_atomically(self.path / "settings.json", json.dumps(plain(header), indent=1).encode())
        runs.touch()

    def add(self, record: Record) -> None:
        self.lines.append(plain(record))
        with (self.path / "runs.jsonl").open("ab") as file:
            file.write(_line(self.lines[-1]))
            file.flush()
            os.fsync(file.fileno())


def _line(record: Record) -> bytes:
    return json.dumps(record, separators=(",", ":")).encode() + b"\n"


@contextmanager
def opened(path: Path) -> Iterator[Folder]:
    """Lock a folder against a second comparison, and read it."""
    path.mkdir(parents=True, exist_ok=True)
    with locked(path / ".lock", f"another comparison is running in {path}"):
        yield Folder(path)
