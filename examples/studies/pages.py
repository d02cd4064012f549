"""How figures get into the README and the manual: as tables in marked regions, as numbers in sentences, as pictures."""

import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure

Pages = dict[Path, str]
REGION = re.compile(r"<!-- table: (?P<name>[\w-]+) -->\n(?P<body>.*?)<!-- end of table -->", re.DOTALL)
NUMBER = re.compile(r"(−?\d+(?:,\d{3})*(?:\.\d+)?(?:e-?\d+)?)")


class Table(NamedTuple):
    """It fills the region of its name. A cell that is ``...`` keeps what the page has in the row that begins alike."""

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def apply(self, pages: Pages) -> None:
        path, match = _only_place(pages, REGION.pattern.replace(r"(?P<name>[\w-]+)", self.name), f"table {self.name}")
        lines = [line.strip("|").split("|") for line in match["body"].splitlines() if line.startswith("|")]
        present = {(line[0].strip(), column): cell.strip() for line in lines for column, cell in enumerate(line)}
        rows = [
            [present.get((row[0], column), "") if cell is ... else cell for column, cell in enumerate(row)]
            for row in [self.header, ["---"] * len(self.header), *self.rows]
        ]
        text = "\n".join("|" + "".join(f" {cell} |" if cell != "" else " |" for cell in row) for row in rows)
        body = f"\n{text if self.rows else 'No runs of this study are stored.'}\n\n"
        pages[path] = pages[path][: match.start("body")] + body + pages[path][match.end("body") :]


class Words(NamedTuple):
    """Words that one page has, perhaps with other numbers and line breaks. It puts in its own numbers."""

    text: str

    def apply(self, pages: Pages) -> None:
        parts = NUMBER.split(self.text)
        pattern = NUMBER.pattern.join(r"\s+".join(map(re.escape, words.split(" "))) for words in parts[::2])
        path, match = _only_place(pages, pattern, f"the words {self.text!r}")
        for group, number in reversed(list(enumerate(parts[1::2], 1))):
            pages[path] = pages[path][: match.start(group)] + number + pages[path][match.end(group) :]


class Picture(NamedTuple):
    """An SVG file. Versions of Matplotlib draw a little differently, so it is redrawn only if its labels differ."""

    name: str
    figure: Figure

    def apply(self, pages: Pages) -> None:
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            self.figure.savefig(drawing := io.StringIO(), format="svg", metadata={"Date": None})
        (path,) = (path for path in pages if path.name == self.name)
        old, new = (re.findall(r">([^<>]*)</text>", text) for text in (pages[path], drawing.getvalue()))
        if old != new:
            pages[path] = drawing.getvalue()


Output = Table | Words | Picture


def _only_place(pages: Pages, pattern: str, what: str) -> tuple[Path, re.Match[str]]:
    places = [(path, match) for path, text in pages.items() for match in re.finditer(pattern, text, re.DOTALL)]
    if len(places) != 1:
        raise SystemExit(f"The README and the manual must have {what} in one place, and have {len(places)}.")
    return places[0]


def read(root: Path) -> Pages:
    paths = [root / "README.md", *sorted(root.glob("docs/**/*.md")), *sorted(root.glob("docs/figures/*.svg"))]
    return {path: path.read_text(encoding="utf-8") for path in paths}


def updated(pages: Pages, outputs: Sequence[Output]) -> Pages:
    """Return the pages that these outputs change, with their new text."""
    regions = {match["name"] for text in pages.values() for match in REGION.finditer(text)}
    if unknown := regions - {output.name for output in outputs if isinstance(output, Table)}:
        raise SystemExit(f"No study writes the table {', '.join(sorted(unknown))}.")
    new = dict(pages)
    for output in outputs:
        output.apply(new)
    return {path: text for path, text in new.items() if text != pages[path]}


def short(number: float, digits: int = 2) -> str:
    """Write a number with so many significant digits, or with all three if it is in the hundreds."""
    if number == 0:
        return "0"
    if not 0.01 <= abs(number) < 999.5:
        return re.sub(r"e\+?(-?)0*", r"e\1", f"{number:.{digits - 1}e}")
    return f"{number:.0f}" if abs(number) >= 99.5 else f"{number:#.{digits}g}".rstrip(".")


def signed(number: float, decimals: int = 3) -> str:
    """Write a number with a true minus sign, but none before a 0."""
    return f"{round(number, decimals) + 0.0:.{decimals}f}".replace("-", "−")


def bold(text: str, is_bold: bool = True) -> str:
    return f"**{text}**" if is_bold else text


def best_in_bold(numbers: Sequence[float], style: str, best: Any = min) -> list[str]:
    return [bold(f"{number:{style}}", number == best(numbers)) for number in numbers]


def listed(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last
