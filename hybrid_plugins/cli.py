"""The ``hybrid-plugins`` command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from . import _checks as check


def _numbers(text: str) -> list[int]:
    first, dash, last = text.partition("-")
    if not (first.isdecimal() and (not dash or (last.isdecimal() and int(first) <= int(last) <= int(first) + 10_000))):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number or a range such as 3-10")
    return list(range(int(first), int(last or first) + 1))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="hybrid-plugins", description="Compare optimizers head to head.")
    commands = parser.add_subparsers(dest="command", required=True)
    published = "a CSV file of published results to set beside these"

    add = commands.add_parser("compare", help="run a comparison and write its report", allow_abbrev=False).add_argument
    add("--algorithms", nargs="+", required=True, metavar="NAME", help="such as JSO 'DEHLS(order=8)' pymoo:DE ng:NGOpt")
    suites = (
        "cec2013, cec2017, cec2011, bbob, classic, shifted, constrained, bbob-constrained, designs, wide, fits, "
        "gear-train or taillard"
    )
    add("--suite", nargs="+", help=suites)
    add("--dim", type=int, help="the dimension, where the suite lets you choose")
    add("--functions", nargs="+", type=_numbers, metavar="N", help="such as 1 5 11-20 (default: all)")
    add("--instances", nargs="+", type=_numbers, metavar="N", help="where the suite has them (default: 1)")
    add("--problem", nargs="+", dest="problems", metavar="SOURCE", help="module:name, or a file of processing times")
    add("--budget", help="evaluations per run, such as 3000 or 200D (default: 10000D)")
    add("--seconds", help="a budget in time instead, such as 5 or 0.01mn")
    add("--runs", type=int, default=5, help="runs per algorithm and instance (default: 5)")
    add("--seed", type=int, default=0, help="all the runs' seeds follow from it (default: 0)")
    add("--tolerance", type=float, help="a run ends this close to a known optimum (default: 1e-8)")
    add("--out", required=True, metavar="FOLDER", help="for the runs and the report; the same command resumes it")
    add("--published", metavar="FILE", help=published)
    add("--workers", type=int, help="local processes (default: one per core)")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler to use instead")

    add = commands.add_parser("report", help="write the report of stored comparisons", allow_abbrev=False).add_argument
    add("folders", nargs="+", metavar="FOLDER")
    add("--out", metavar="FOLDER", help="where to write it; needed for several folders")
    add("--published", metavar="FILE", help=published)

    add = commands.add_parser("speed", help="time our algorithms beside their peers", allow_abbrev=False).add_argument
    add("--budget", type=int, default=300_000, help="evaluations per run (default: 300000)")
    return parser


def _execute(options: dict[str, Any]) -> None:
    from . import bench
    from .bench.reporting import summary

    command = options.pop("command")
    if command == "speed":
        from .bench.speed import measure

        table = measure(check.integer("budget", options["budget"], 1))
        print(table.to_string(float_format="{:.2f}".format, na_rep=""))
        return
    if command == "compare":
        for name in ("functions", "instances"):
            options[name] = options[name] and [number for part in options[name] for number in part]
        bench.compare(**options)
        folders, page = [options["out"]], Path(options["out"]) / "report.html"
    else:
        folders = options.pop("folders")
        page = bench.report(*folders, **options)
    print(f"{summary(folders, options['published'])}\n\nReport: {page}")


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        _execute(vars(_parser().parse_args(arguments)))
    except (ValueError, OSError, ModuleNotFoundError) as error:
        print(f"hybrid-plugins: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("hybrid-plugins: interrupted. Finished runs are stored; the same command does the rest.", file=sys.stderr)
        return 130
    return 0
