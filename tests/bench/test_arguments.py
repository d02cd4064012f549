"""Mistakes in the arguments are refused before anything is written, and before the slow imports."""

import subprocess
import sys

import pytest

from hybrid_plugins.bench import compare, report
from hybrid_plugins.cli import main

from .support import folder_of

BASE = "compare --suite cec2017 --functions 1 --algorithms JSO --out run"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--algorithms JS0", "unknown algorithm JS0; try JSO"),
        ("--algorithms ng:NGopt", "try ng:NGOpt"),
        ("--algorithms JSO(popsize=3)", "no parameter 'popsize'"),
        ("--algorithms JSO(pop_size=3)", "at least 4"),
        ("--algorithms JSO(p=print(1))", "cannot read the parameters"),
        ("--algorithms mealpy:DE", "unknown library"),
        ("--algorithms JSO JSO", "given 2 times"),
        ("--functions 2", "a function of cec2017 must be"),
        ("--dim 7", "dimension of CEC 2017"),
        ("--suite classic --dim 1000000000", "the limit is 100,000"),
        ("--suite bbob --dim 100000", "the limit is 2,000"),
        ("--budget lots", "budget must be"),
        ("--budget 5 --seconds 5", "not both"),
        ("--seconds 1mn", "no flow shop"),
        ("--runs 0", "runs must be"),
        ("--runs 1000000000", "the limit is 1,000,000"),
        ("--problem nowhere:p", "cannot load the problem"),
        ("--problem missing.py:p", "there is no file missing.py"),
        ("--problem missing.py", "as in missing.py:name"),
        ("--problem missing.csv", "neither a file"),
        ("--problem math:fsun", "has no 'fsun'"),
        ("--problem math:fsum", "needs bounds"),
        ("--problem math:fsum --bounds 0 1", "needs dim"),
        ("--problem math:fsum --bounds 0 1 2", "pairs of numbers"),
        ("--problem math:fsum --bounds 0 1 0 1 --dim 10", "2 pairs, and dim is 10"),
        ("--problem math:fsum --bounds 1 0 --dim 10", "lower bound is above"),
        ("--problem math:fsum --bounds -inf 0 --dim 10", "finite bounds"),
        ("--bounds 0 1", "bounds is for a plain function"),
        ("--columns 2-3", "for a file of processing times"),
        ("--problem huge.csv", "the limit for such a file is 5 MB"),
        ("--problem set.txt", "holds 2 instances; choose with instance= or --instances"),
        ("--suite bbob --problem set.txt --instance 3", "is 3, and the limit is 2"),
        ("--published missing.csv", "No such file"),
        ("--out set.txt", "set.txt is a file"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(arguments, message, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "set.txt").write_text("3 2\n6 1 2\n4 5 7\n" * 2)
    if "huge" in arguments:
        with (tmp_path / "huge.csv").open("wb") as file:
            file.truncate(10**8)
    assert main(f"{BASE} {arguments}".split()) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "run").exists()


def run_python(script, folder):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=folder)


def test_the_checks_import_nothing_that_only_the_report_needs(tmp_path):
    command = f"{BASE} --algorithms JSO scipy:DE pymoo:DE JS0".split()
    slow = {"nevergrad", "cma", "pandas", "matplotlib", "scipy.stats"}
    done = run_python(
        f"import sys, hybrid_plugins.cli as c; c.main({command}); print({slow} & {{*sys.modules}})", tmp_path
    )
    assert done.stdout == "set()\n" and "unknown algorithm JS0; try JSO" in done.stderr


def test_a_missing_extra_names_the_install_command(tmp_path):
    script = "import sys; sys.modules['loky'] = None; from hybrid_plugins.cli import main; main(['report', 'run'])"
    assert 'pip install ".[bench]"' in run_python(script, tmp_path).stderr


@pytest.mark.parametrize("name", ["report.html", "tables/errors.csv"])
def test_someone_elses_files_are_not_replaced(name, tmp_path):
    theirs = tmp_path / "out" / name
    theirs.parent.mkdir(parents=True)
    theirs.write_text("my thesis")
    with pytest.raises(ValueError, match="not written by hybrid-plugins"):
        compare(["JSO"], suite="gear-train", out=tmp_path / "out")
    with pytest.raises(ValueError, match="not written by hybrid-plugins"):
        report(folder_of(tmp_path / "run", {"a": {1: [1.0]}}), out=tmp_path / "out")
    assert theirs.read_text() == "my thesis" and len(list((tmp_path / "out").iterdir())) == 1
