"""The command line: python -m examples.studies --help."""

import argparse
import os
import sys
from importlib import import_module
from pathlib import Path


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m examples.studies")
    commands = parser.add_subparsers(dest="command", required=True)
    run = commands.add_parser("run", help="make the runs that are stale, store them, and write the figures")
    status = commands.add_parser("status", help="list the studies whose runs are older than their code; fail if any")
    commands.add_parser("write", help="put the figures of the stored runs into the README and the manual")
    commands.add_parser("check", help="fail if a printed figure differs from the stored runs")
    release = commands.add_parser("release", help="compare the working tree with the last release; fail on a loss")

    for command in (run, status):
        command.add_argument("studies", nargs="*", metavar="STUDY", help="or a pattern of STUDY/TABLE/TEAM")
    run.add_argument("--again", action="store_true", help="make every run, even if it is not stale or a sample agrees")
    run.add_argument("--folder", type=Path, default=Path("runs"), help="for unfinished runs (default: runs)")
    release.add_argument("folder", nargs="?", type=Path, default=Path("runs"), help="for the runs (default: runs)")
    release.add_argument("--quick", action="store_true", help="make only the first part of each kind's runs")
    release.add_argument("--only", nargs="+", default=[], metavar="KIND", help="kinds or groups, or patterns of them")
    release.add_argument("--without", metavar="PART", help="switch off this part of AutoHybrid in the working tree")
    for command in (run, release):
        command.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes (default: one for each core)")

    arguments = vars(parser.parse_args())
    if arguments.get("jobs", 1) < 1:
        parser.error("--jobs must be at least 1")
    # The comparison imports none of the studies, so it works while a change to the package has broken one.
    if (name := arguments.pop("command")) == "release":
        return import_module("examples.studies.release.comparison").compare(**arguments)
    return getattr(import_module("examples.studies.commands"), name)(**arguments)


if __name__ == "__main__":
    sys.exit(main())
