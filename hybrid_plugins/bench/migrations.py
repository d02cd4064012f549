"""Folders of earlier formats. Each format has one step, which turns it into the next.

A step leaves alone a run that is already of a later format, as an upgrade may have been interrupted between the files.
"""

import base64
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from .records import NO_EVALUATION, Record, for_sharing
from .targets import has_own_scale, milestones

Settings = dict[str, Any]

_TABLE = re.compile(rb"\xef\xbb\xbf(algorithm|problem|group|jobs x machines),|\\begin\{tabular\}\{lr*\}\r?\n\\hline")


def _from_1(settings: Settings, records: list[Record]) -> None:
    """Format 2 counts the evaluations to each target. Here the next mark of the trace gives an upper bound."""
    problems = {(about["problem"], about["instance"]): about for about in settings["problems"]}
    for record in records:
        if record.get("hits") is not None:
            continue
        about, record["hits"] = problems[record["problem"], record["instance"]], []
        for error in milestones(about["suite"], about["optimum"], about["tolerance"]):
            level = about["optimum"] + error
            if record["value"] is not None and record["value"] <= level:
                marks = [
                    spent for spent, best in record["trace"] if about["budget"] and best is not None and best <= level
                ]
                record["hits"].append([error, min([record["evaluations"], *marks])])


def _from_2(settings: Settings, records: list[Record]) -> None:
    """Format 3 has labels as text and no tracebacks, and says for each run what made it."""
    for label, name in settings["algorithms"].items():
        settings["algorithms"][label] = re.sub(r" [0-9a-f]{32}$", "", name)  # a digest that nothing computes any more
    for about in settings["problems"]:
        about |= {"problem": str(about["problem"]), "scale": None if has_own_scale(about) else 1.0}
    for record in records:
        if "software" in record:
            continue
        record.pop("revision", None)
        record |= {count: record.get(count, 0) for count in ("raised", "repeats")}
        record |= dict.fromkeys(["exception", "sample", "digest"])
        record |= {name: str(record[name]) for name in ("problem", "algorithm")} | {"software": "an earlier release"}
        if traceback := record.pop("traceback", None):
            after_the_frames = traceback.rpartition('\n  File "')[2].splitlines()[1:] or [traceback]
            record["exception"] = for_sharing(next((s for s in after_the_frames if s[:1].strip()), "an exception"))
        if record["status"] != "ok":
            record["message"] = for_sharing(record["message"])
        elif not record["evaluations"]:
            record |= {"status": "failed", "message": NO_EVALUATION}
        elif record["value"] is None and record["violation"] == 0:
            record |= {"status": "failed", "message": "an earlier release took an overflow to -inf for its result"}


STEPS: dict[int, Callable[[Settings, list[Record]], None]] = {1: _from_1, 2: _from_2}


def report_of_format_2(folder: Path, names: list[str]) -> Iterator[bytes]:
    """Yield the contents of those files that belong to a report from before their digests were kept.

    Its page holds each figure whole. A table is known by its section on the page, and by the way in which it begins.
    """
    page = (folder / "report.html").read_bytes() if (folder / "report.html").is_file() else b""
    if b"<title>Optimizer comparison</title>" not in page or b"are also in the folder <code>tables</code>" not in page:
        return
    yield page
    for path in filter(Path.is_file, (folder / name for name in names)):
        content = path.read_bytes()
        is_listed = path.name == "runs.csv" or f'<section id="{path.stem}">'.encode() in page
        if is_listed and (base64.b64encode(content) in page if path.suffix == ".svg" else _TABLE.match(content)):
            yield content
