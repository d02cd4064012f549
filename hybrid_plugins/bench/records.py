"""The record of a run, which is a line of ``runs.jsonl``."""

import math
import re
from typing import Any

import numpy as np

Record = dict[str, Any]
Key = tuple[str, int, str, int]

KEY = ("problem", "instance", "algorithm", "run")
NO_EVALUATION = "no evaluation ended within the time limit"
# The folders of an absolute path, whose names may have spaces within them.
_WORD = r"""[^\s/\\'",;:]+"""
_FOLDERS = re.compile(rf"(?<![\w.:/\\)\]])(?:[A-Za-z]:)?[/\\]+(?:{_WORD}(?: {_WORD}){{0,3}}[/\\]+)+")


def key(record: Record) -> Key:
    return record["problem"], record["instance"], record["algorithm"], record["run"]


def for_sharing(error: str) -> str:
    """Return the first line of an error's type and message, without the folders of any path. Reports are sent on."""
    return without_folders(error.strip().partition("\n")[0])


def without_folders(text: str) -> str:
    return _FOLDERS.sub(".../", text)


def plain(value: Any) -> Any:
    """Return a value as standard JSON can hold it: numbers that are not finite become null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(name): plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else repr(value)
