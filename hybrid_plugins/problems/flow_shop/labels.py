"""What the headers and labels of a table of processing times say about its rows and columns."""

import re
from collections.abc import Sequence


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


_JOB = r"(job|order|task|part|item|product|article|sku|lot|batch|ticket)s?"
_MACHINE = r"(machine|stage|(work[ _-]?)?station|work[ _-]?cent(er|re)|operation)s?"
_NUMBER = r"(id|no|nr|num|name|number|code|index|#)\.?"
_AGAINST = r"\s*([\\/|]|vs\.?|x)\s*\w+"  # a corner such as Job\Machine names the rows first

# Headers of a column that names the rows, even if it holds numbers.
NAMES = _words(rf"({_JOB}|{_MACHINE})([ _-]?{_NUMBER}|\.|{_AGAINST})?|{_NUMBER}|job_[a-z]{{2,}}|unnamed: 0")
# What such a column says about the rows. Elsewhere, the further words could be the name of one job or machine.
_JOB_WORD = rf"{_JOB}|(work)?piece|component|model|sample|customer|auftrag|artikel|produkt|teil|pedido|trabajo|tâche"
_MACHINE_WORD = rf"{_MACHINE}|mc?|resource|equipment|process|processor|step|maschine|arbeitsplatz|m[aá]quina|macchina"
JOBS = _words(rf"(\w+ )?({_JOB_WORD})([ _-]\w+|[ _-]?{_NUMBER}|\.|{_AGAINST})?")
MACHINES = _words(rf"(\w+ )?({_MACHINE_WORD})([ _-]\w+|[ _-]?{_NUMBER}|\.|{_AGAINST})?")
# Labels of one job or one machine, such as J1, Job A, M2 (min) or Stage 3.
A_JOB = _words(rf"(j|job|order|task)[ _#-]*\d+|{_JOB}[ _#-]+\w")
A_MACHINE = _words(rf"((m|mc|op)[ _#-]*\d+|{_MACHINE}([ _#-]*\d+|[ _#-]+\w))\s*([(\[].*)?")
TOTAL = _words(r"(.*\W)?((sub)?totals?|sums?|summe|gesamt)(\W.*)?|Σ")
SUMMARY = _words(rf"{TOTAL.pattern}|(average|avg|mean|median|min(imum)?|max(imum)?|std|stdev|count)(\W.*)?")
NO_TIME = _words(r"(.*[\W_])?(due|duedate|deadline|date|priority|quantity|qty|cost|price)([\W_].*)?")
# These are often no machine, but they could name one.
MAYBE_NO_TIME = _words(
    r"(.*[\W_])?(weight|release|ready|arrival|start|end|finish|slack|set-?up|profit|value|revenue|penalty|tardiness"
    r"|demand|amount|size|capacity|year|week|day|ref|serial|(id|no|nr|number)(?!\W*\d))([\W_].*)?"
)
# Titles that hold a number.
SIZE = _words(r"(number of )?(jobs|machines):? \d+")
YEAR = _words(r"(19|20)\d\d")


def all_are(kind: re.Pattern[str], labels: Sequence[str]) -> bool:
    return all(map(kind.fullmatch, labels))


def names_a_kind(label: str) -> bool:
    """Whether a label is a bare word for jobs or machines, such as Artikel or Resource."""
    return label.isalpha() and len(label) > 1 and bool(JOBS.fullmatch(label) or MACHINES.fullmatch(label))


def shape(label: str) -> str:
    """Return what the labels of a series have in common: J1 and J12 have one shape, and so have A and B."""
    return "A" if len(label) == 1 and label.isalpha() else re.sub(r"\d+", "0", label.lower())


def stands_out(label: str, others: Sequence[str]) -> bool:
    """Whether the other labels form a series, and this one, which has no number either, is not of it."""
    shapes = set(map(shape, others))
    return len(others) > 1 and len(shapes) == 1 and shape(label) not in shapes and not re.search(r"\d", label)
