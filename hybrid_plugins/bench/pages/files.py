"""The files of a report, and the care not to write over anyone else's."""

import hashlib
from pathlib import Path

from ..._files import write_atomically
from ..migrations import report_of_format_2

# The parts of a page in their order, for one problem and for many. A table also goes to tables/NAME.csv and .tex, and a
# figure to figures/NAME.svg and .pdf.
TROUBLE = ["failures", "raised"]
ONE = ["overview", *TROUBLE, "points", "convergence", "boxes", "errors", "arpd", "ert"]
MANY = ["overview", *TROUBLE, "best", "wilcoxon", "arpd", "targets", "groups", "ranks"]
MANY += ["errors", "p-values", "wins", "ert", "convergence", "boxes"]
_FIGURES = ("ranks", "targets", "convergence", "boxes")
_TABLES = [name for name in dict.fromkeys([*ONE, *MANY, "runs"]) if name not in _FIGURES]
_FILES = [f"tables/{name}.{kind}" for name in _TABLES for kind in ("csv", "tex")]
_FILES += [f"figures/{name}.{kind}" for name in _FIGURES for kind in ("svg", "pdf")]
_PAGE = "report.html"
_DIGESTS = ".report-digests"  # of the files that we wrote, so that one that the user has written or edited is kept


def check_target(folder: Path) -> None:
    """Refuse a folder in which a report would replace or remove something that is not part of an earlier one."""
    for path in (*folder.parents, folder, folder / "tables", folder / "figures"):
        if path.exists() and not path.is_dir():
            raise ValueError(f"{path} is a file, and the report needs a folder there")
    ours = _our_digests(folder)
    for path in (folder / name for name in (_PAGE, *_FILES)):
        if path.exists() and not (path.is_file() and _digest(path.read_bytes()) in ours):
            raise ValueError(
                f"{path} was not written by hybrid-plugins, or has been edited; move it, or choose another folder"
            )


def write_all(folder: Path, page: str, files: dict[str, bytes]) -> Path:
    """Write a report, and remove the parts of an earlier one that no longer apply."""
    check_target(folder)
    for name in ("tables", "figures"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    files = files | {_PAGE: page.encode()}
    digests = set(map(_digest, files.values()))
    _note(folder, digests | _our_digests(folder))  # a kill may leave some files of either report
    for name in (*_FILES, _PAGE):
        if name in files:
            write_atomically(folder / name, files[name])
        else:
            (folder / name).unlink(missing_ok=True)
    _note(folder, digests)
    return folder / _PAGE


def _digest(content: bytes) -> str:
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()  # version control may change the line ends


def _note(folder: Path, digests: set[str]) -> None:
    write_atomically(folder / _DIGESTS, "\n".join(sorted(digests)).encode())


def _our_digests(folder: Path) -> set[str]:
    if (folder / _DIGESTS).exists():
        return set((folder / _DIGESTS).read_text().split())
    return set(map(_digest, report_of_format_2(folder, _FILES)))
