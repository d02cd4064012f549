"""The files of a report, and the care not to write over anyone else's."""

from pathlib import Path

from ..._files import write_atomically

# The parts of a page in their order, for one problem and for many. A table also goes to tables/NAME.csv and .tex, and a
# figure to figures/NAME.svg.
TROUBLE = ["failures", "raised"]
ONE = ["overview", *TROUBLE, "points", "convergence", "boxes", "errors", "arpd", "ert"]
MANY = ["overview", *TROUBLE, "best", "wilcoxon", "arpd", "targets", "groups", "ranks"]
MANY += ["errors", "p-values", "wins", "ert", "convergence", "boxes"]
_FIGURES = ("ranks", "targets", "convergence", "boxes")
_TABLES = [name for name in dict.fromkeys([*ONE, *MANY, "runs"]) if name not in _FIGURES]
_FILES = [f"tables/{name}.{kind}" for name in _TABLES for kind in ("csv", "tex")]
_FILES += [f"figures/{name}.svg" for name in _FIGURES]
# The pages of every release have both.
_MARKS = (b"<title>Optimizer comparison</title>", b"The tables are also in the folder <code>tables</code>")


def check_target(folder: Path) -> None:
    """Refuse a folder in which a report would replace something that is not an earlier one."""
    for path in (*folder.parents, folder, folder / "tables", folder / "figures"):
        if path.exists() and not path.is_dir():
            raise ValueError(f"{path} is a file, and the report needs a folder there")
    page = folder / "report.html"
    if page.exists():
        is_ours = page.is_file() and all(map(page.read_bytes().__contains__, _MARKS))
        foreign = [] if is_ours else [page]
    else:
        foreign = [] if (folder / "runs.jsonl").exists() else [folder / f for f in _FILES if (folder / f).exists()]
    if foreign:
        raise ValueError(f"{foreign[0]} was not written by hybrid-plugins; move it, or choose another folder")


def write_all(folder: Path, page: str, files: dict[str, bytes]) -> Path:
    """Write a report, and remove the parts of an earlier one that no longer apply."""
    for name in ("tables", "figures"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    earlier = (folder / "report.html").read_bytes() if (folder / "report.html").exists() else b""
    write_atomically(folder / "report.html", page.encode())
    for name in _FILES:
        if name in files:
            (folder / name).write_bytes(files[name])
        elif f'<section id="{Path(name).stem}">'.encode() in earlier:
            (folder / name).unlink(missing_ok=True)
    return folder / "report.html"
