"""The command line: python -m examples.studies --help."""

import argparse
import os
import sys
from pathlib import Path

from examples.studies.release import comparison


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m examples.studies")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    release = commands.add_parser("release", help="compare the working tree with the last release; fail on a loss")
    release.add_argument("folder", nargs="?", type=Path, default=Path("runs"), help="for the runs (default: runs)")
    release.add_argument("--quick", action="store_true", help="make the first third of the runs")
    release.add_argument("--only", nargs="+", default=[], metavar="KIND", help="kinds or groups, or patterns of them")
    release.add_argument("--without", metavar="PART", help="switch off this part of AutoHybrid in the working tree")
    release.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes (default: one for each core)")
    release.set_defaults(command=comparison.compare)
    arguments = vars(parser.parse_args())
    return arguments.pop("command")(**arguments)


if __name__ == "__main__":
    sys.exit(main())
