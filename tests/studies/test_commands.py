"""`run`, `status`, `write` and `check`, on a small study in a project of its own."""

from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

from examples.studies import commands, definitions, pages
from examples.studies.data import Data
from examples.studies.definitions.scores import standard_error
from examples.studies.jobs import SOLVE, Job, Team, by_run, teams
from examples.studies.pages import Picture, Table, Words

README = """Ours has 9.9
of 1,000 points.

<!-- table: toy -->

| name | mean | verdict |
| --- | --- | --- |
| AutoHybrid | 9.9 | good |

<!-- end of table -->
"""
NAMES = ["AutoHybrid", "JSO", "scipy:SLSQP"]


def made(session, name):
    """Its figure is the number of jobs that have run so far, which tells old runs from new ones."""
    counter = Path(session.folder.parent, "counter")
    counter.write_text((counter.read_text() if counter.exists() else "") + "x")
    return by_run([(1, 1), (2, 1)], {name: [len(counter.read_text())] * 2})


def outputs(data):
    from_runs = [{"name": name, "mean": x} for runs in data.runs("toy").values() for name, x in runs.mean().items()]
    means = data.summary("toy", "means", ["name"], from_runs)["mean"]
    rows = [[name, f"{means[name]:.1f}", ...] for name in NAMES]
    return [Table("toy", ["name", "mean", "verdict"], rows), Words(f"has {means['AutoHybrid']:.1f} of 1,000 points")]


@pytest.fixture
def root(tmp_path, monkeypatch):
    files = {
        "README.md": README,
        "docs/data/sources.json": '{"toy": {"summary": "abc1234"}}',
        "docs/data/summaries/toy.means.csv": "name,mean\nAutoHybrid,7\nJSO,8\nscipy:SLSQP,9\n",
        **{f"hybrid_plugins/{name}.py": "x = 1\n" for name in ("auto/plan", "search/de", "cli")},
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    jobs = [Job("table", team, made, (name,), [name]) for team, (name,) in teams(NAMES).items()]
    monkeypatch.setattr(definitions, "STUDIES", {"toy": jobs})
    monkeypatch.setattr(definitions, "outputs", outputs)
    return tmp_path


def run(root, *patterns, **options):
    commands.run(list(patterns), root / "runs", 1, root=root, **options)
    return Data(root).runs("toy")["table"].mean().to_dict()


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_write_renews_the_figures_and_keeps_the_words(root):
    assert commands.check(root) == 1 and (root / "README.md").read_text() == README
    commands.write(root)
    expected = README.replace("9.9", "7.0").replace("good |\n", "good |\n| JSO | 8.0 | |\n| scipy:SLSQP | 9.0 | |\n")
    assert (root / "README.md").read_text() == expected and commands.check(root) == 0


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [("README.md", "has 1.0", "has 1.1"), ("README.md", "| 2.0", "| 2.1"), ("docs/data/toy.csv", ",3", ",4")],
)
def test_check_fails_when_a_page_and_the_runs_disagree(root, name, old, new):
    run(root)
    assert commands.check(root) == 0
    edit(root / name, old, new)
    assert commands.check(root) == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("points", "marks", "the words 'has 7.0 of 1,000 points' in one place, and have 0"),
        ("<!-- table: toy -->", "", "table toy in one place, and have 0"),
        ("table: toy", "table: other", "No study writes the table other"),
    ],
)
def test_a_figure_cannot_drop_out_of_the_check(root, old, new, message):
    edit(root / "README.md", old, new)
    with pytest.raises(SystemExit, match=message):
        commands.check(root)


def test_a_summary_is_stale_and_stands_in_until_every_job_has_run(root, capsys):
    assert commands.status([], root) == 1 and "from release abc1234" in capsys.readouterr().out
    run(root, "*/AutoHybrid")
    assert "| AutoHybrid | 1.0 | good |\n| JSO | 8.0 |" in (root / "README.md").read_text()
    assert commands.status([], root) == 1
    assert run(root) == dict(zip(NAMES, [1, 2, 3], strict=True))
    assert commands.status([], root) == 0 and not list(root.glob("docs/data/summaries/*"))


@pytest.mark.parametrize(
    ("module", "source", "figures"),
    [
        ("auto/plan", '"""A docstring."""\nx = 1  # and a comment\n', [1, 2, 3]),
        ("cli", "x = 2\n", [1, 2, 3]),
        ("__init__", "__version__ = 2\n", [1, 2, 3]),
        ("_solve", "x = 2\n", [1, 2, 3]),
        ("local", "x = 2\n", [1, 4, 3]),
        ("auto/plan", "x = 2\n", [4, 2, 3]),
        ("search/de", "x = 2\n", [4, 5, 3]),
        ("search/new", "x = 1\n", [4, 5, 3]),
    ],
)
def test_only_the_teams_that_depend_on_a_change_run_again(root, module, source, figures):
    run(root)
    (root / "hybrid_plugins" / f"{module}.py").write_text(source)
    assert commands.status([], root) == (figures != [1, 2, 3])
    assert run(root) == dict(zip(NAMES, figures, strict=True))


def test_a_job_can_depend_on_more_than_its_team(root):
    definitions.STUDIES["toy"][0] = definitions.STUDIES["toy"][0]._replace(also=SOLVE)
    run(root)
    (root / "hybrid_plugins" / "_solve.py").write_text("x = 2\n")
    assert run(root) == dict(zip(NAMES, [4, 2, 3], strict=True))


def test_peers_run_again_on_request_or_with_a_new_definition(root):
    run(root)
    assert run(root, "*/peers", again=True)["scipy:SLSQP"] == 4
    definitions.STUDIES["toy"][2] = Job("table", Team.PEERS, made, ("other",), ["other"])
    assert commands.status([], root) == 1


def test_an_unknown_study_is_refused(root):
    with pytest.raises(SystemExit, match=r"Nothing matches tyo\. The studies are toy"):
        commands.status(["tyo"], root)


def test_a_picture_is_redrawn_only_for_other_labels():
    def picture(label, x):
        (figure := Figure()).text(x, 0.5, label)
        return [Picture("a.svg", figure)]

    drawn = pages.updated({Path("a.svg"): ""}, picture("0.97", 0.1))
    assert not pages.updated(drawn, picture("0.97", 0.2)) and pages.updated(drawn, picture("0.96", 0.1))


@pytest.mark.parametrize(
    ("number", "text"), [(0, "0"), (0.4, "0.40"), (9.96, "10"), (745.2, "745"), (999.7, "1.0e3"), (7.4e-4, "7.4e-4")]
)
def test_short_numbers(number, text):
    assert pages.short(number) == text


def test_differences_between_problems_are_no_sampling_error():
    scores = pd.Series([0.1, 0.3, 0.7, 0.9], pd.Index(list("aabb"), name="problem"))
    assert standard_error(scores) == pytest.approx(0.1 / 2**0.5)
    assert standard_error(scores.iloc[1:3]) == pytest.approx(0.2)
