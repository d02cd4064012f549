"""The ``hybrid-plugins`` command."""

import argparse
import os
import re
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from . import __version__
from . import _checks as check
from .problems.flow_shop.tables import LAYOUTS


def _numbers(text: str) -> list[int]:
    first, dash, last = text.partition("-")
    if not (first.isdecimal() and (not dash or (last.isdecimal() and int(first) <= int(last) <= int(first) + 10_000))):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number or a range such as 3-10")
    return list(range(int(first), int(last or first) + 1))


def _decimal_mark(text: str) -> str:
    if text not in (".", ","):
        raise argparse.ArgumentTypeError(f"the mark is a point or a comma, not {text!r}")
    return text


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="hybrid-plugins", description="Compare optimizers head to head.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    published = "a CSV file of published results to set beside these"

    compare = commands.add_parser("compare", help="run a comparison and write its report", allow_abbrev=False)
    add = compare.add_argument
    names = "such as JSO 'DEHLS(order=8)' pymoo:DE ng:NGOpt mine.py:MyJSO; LABEL=NAME gives one a label"
    add("--algorithms", nargs="+", required=True, metavar="NAME", help=names)
    add("--suite", nargs="+", help="such as bbob, cec2017, constrained, fits or taillard")
    add("--dim", type=int, help="the dimension of a plain function, or of a suite that lets you choose")
    add("--functions", nargs="+", type=_numbers, metavar="N", help="such as 1 5 11-20 (default: all)")
    instances = "of a suite that has them (default: 1), or of a file of several flow shops"
    add("--instances", "--instance", nargs="+", type=_numbers, metavar="N", help=instances)
    sources = "file.py:name or module:name of a pymoo problem or a function of x; or a file of processing times"
    add("--problem", nargs="+", dest="problems", metavar="SOURCE", help=sources)
    add("--bounds", nargs="+", metavar="LOW HIGH", help="for a function: one pair for all variables, or one for each")
    add("--budget", help="evaluations per run, such as 3000 or 200D (default: 10000D, or an assorted problem's own)")
    add("--seconds", help="a budget in time instead, such as 5 or 0.01mn")
    add("--runs", type=int, default=5, help="runs per algorithm and instance (default: 5)")
    add("--seed", type=int, default=0, help="all the runs' seeds follow from it (default: 0)")
    add("--tolerance", type=float, help="a run ends this close to a known optimum (default: the last target)")
    add("--out", required=True, metavar="FOLDER", help="for the runs and the report; what it holds is not run again")
    add("--published", metavar="FILE", help=published)
    add("--workers", type=int, help="local processes (default: one per core)")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler to use instead")
    add = compare.add_argument_group("where a file of processing times leaves a doubt").add_argument
    add("--layout", choices=LAYOUTS, help="what a row is; in pairs, a machine's number stands before each time")
    add("--lines", nargs="+", type=_numbers, metavar="N", help="the lines that hold times, such as 2-21")
    add("--columns", nargs="+", metavar="COLUMN", help="the columns that hold times: headers, or numbers such as 2-6")
    add("--decimal", type=_decimal_mark, metavar="MARK", help="the decimal mark: a point (.) or a comma (,)")

    add = commands.add_parser("report", help="write the report of stored comparisons", allow_abbrev=False).add_argument
    add("folders", nargs="+", metavar="FOLDER", help="the folders of the comparisons to put in one report")
    add("--out", metavar="FOLDER", help="where to write it; needed for several folders")
    add("--published", metavar="FILE", help=published)

    add = commands.add_parser("speed", help="time our algorithms beside their peers", allow_abbrev=False).add_argument
    add("--budget", type=int, default=300_000, help="evaluations per run (default: 300000)")
    add("--repeats", type=int, default=3, help="paired runs, of which the median counts (default: 3)")
    add("--only", choices=["algorithms", "dimensions", "kinds"], help="print this table alone (default: all three)")
    return parser


def _bounds(words: list[str]) -> list[Any]:
    """Read ``-5 5``, ``0 1 -5 5``, or the same with commas, colons or brackets."""
    try:
        ends = [float(part) for part in re.findall(r"[^\s,:;()\[\]]+", " ".join(words))]
    except ValueError:
        ends = []
    if not ends or len(ends) % 2:
        raise ValueError(f"--bounds takes pairs of numbers, LOW HIGH; got {' '.join(map(str.strip, words))}")
    return ends if len(ends) == 2 else list(zip(ends[::2], ends[1::2], strict=True))


def _labelled(words: list[str]) -> dict[str, str]:
    """Read ``NAME`` or ``LABEL=NAME``. An equals sign among the parameters or in a file's path makes no label."""
    pairs = []
    for word in words:
        match = re.fullmatch(r"((?:[^=()]|\([^()]*\))+)=(.+)", word, re.DOTALL)
        is_path = ".py:" in word and os.path.isfile(word.partition(".py:")[0] + ".py")
        pairs.append((match[1].strip(), match[2].strip()) if match and not is_path else (word, word))
    label, count = Counter(label for label, _ in pairs).most_common(1)[0]
    if count > 1:
        raise ValueError(f"the algorithm {label} is given {count} times; if they differ, label them as LABEL=NAME")
    return dict(pairs)


def _for_compare(options: dict[str, Any]) -> dict[str, Any]:
    options["algorithms"] = _labelled(options["algorithms"])
    for name in ("functions", "instances", "lines"):
        options[name] = options[name] and [number for part in options[name] for number in part]
    options["bounds"] = options["bounds"] and _bounds(options["bounds"])
    parts = [_numbers(c) if re.fullmatch(r"\d+(-\d+)?", c) else [c] for c in options["columns"] or []]
    options["columns"] = [column for part in parts for column in part]
    reading = {name: options.pop(name) for name in ("layout", "lines", "columns", "decimal")}
    return options | {"reading": {name: value for name, value in reading.items() if value}}


def _execute(options: dict[str, Any]) -> int:
    from . import bench
    from .bench.comparison import analyse
    from .bench.guard import BrokenProblem

    command = options.pop("command")
    if command == "speed":
        from .bench.speed import by_kind, measure, scaling

        budget, repeats = (check.integer(name, options[name], 1) for name in ("budget", "repeats"))
        tables = {
            "algorithms": lambda: measure(budget, repeats),
            "dimensions": lambda: scaling(budget),
            "kinds": lambda: by_kind(budget, repeats),
        }
        for name in [options["only"]] if options["only"] else tables:
            print(tables[name]().to_string(float_format="{:.2f}".format, na_rep=""), end="\n\n")
        return 0
    if command == "compare":
        try:
            bench.compare(**_for_compare(options))
        except BrokenProblem as error:
            print(f"hybrid-plugins: {error}", file=sys.stderr)
            return 1
        folders, page = [options["out"]], Path(options["out"]) / "report.html"
    else:
        folders = options.pop("folders")
        page = bench.report(*folders, **options)
    report, encoding = analyse(folders, options["published"]), sys.stdout.encoding or "utf-8"
    print(f"{report.text()}\n\nReport: {page}".encode(encoding, "replace").decode(encoding))
    runs = report.results.runs
    return int(command == "compare" and ((runs["status"] != "ok") | runs["x"].isna()).all())


def main(arguments: Sequence[str] | None = None) -> int:
    """Return 2 for a mistake in the arguments, 1 for one in the problem or without a result, and 130 if stopped."""
    # argparse takes -1e3 for an option, unless a space comes first.
    words = [
        re.sub(r"^(?=-([\d.]|inf))", " ", str(word)) for word in (sys.argv[1:] if arguments is None else arguments)
    ]
    try:
        return _execute(vars(_parser().parse_args(words)))
    except (ValueError, OSError, ModuleNotFoundError, argparse.ArgumentTypeError) as error:
        print(f"hybrid-plugins: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("hybrid-plugins: interrupted. Finished runs are stored; the same command does the rest.", file=sys.stderr)
        return 130
