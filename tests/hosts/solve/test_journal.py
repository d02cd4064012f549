"""The journal: what it holds, and going on from it whatever has happened to it."""

import csv
import errno
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nevergrad as ng
import pandas as pd
import pytest
from pymoo.core.variable import Binary, Choice

from hybrid_plugins import JSO, AutoHybrid

from ...support import Noisy, bowl, ripples
from .support import BOX, Counted, Killed, here, read, sampled

MIXED = {"value": (-5, 5), "=kind": Choice(options=["=1+1", 'a, "b" #1', "größer", None, 0.1]), "lid": Binary()}


def mixed(x):
    text = "@SUM(A1)\nline, two # é"
    return {"F": x["value"] ** 2 + x["lid"] + (x["=kind"] != "größer"), "G": [1 - x["value"]], "status": text}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.csv"


def killed(f, path, calls, **options):
    with pytest.raises(Killed):
        here(Counted(f, calls, Killed), journal=path, **options)


def results(table):
    return table.drop(columns=["started", "seconds"])


@pytest.mark.parametrize("algorithm", [AutoHybrid, JSO])
def test_a_run_that_is_killed_visits_the_points_of_one_that_is_not(path, algorithm):
    options = {"budget": 400, "algorithm": algorithm(), "known": sampled(ripples, 5)}
    whole = here(ripples, **options)
    killed(ripples, path, 77, **options)
    killed(ripples, path, 200, **options)
    result = here(f := Counted(ripples), journal=path, **options | {"seed": None})
    assert len(f.X) == 400 - 77 - 199 + 1 and result.phases == whole.phases
    pd.testing.assert_frame_equal(results(result.table), results(whole.table))
    pd.testing.assert_frame_equal(results(read(path)), results(whole.table))


def test_the_search_is_retraced_whatever_the_workers_were(path):
    for workers, budget in ((4, 150), (7, 400), (2, 410)):
        with ThreadPoolExecutor(workers) as threads:
            here(lambda x: {"F": ripples(x), "G": [x[0]]}, budget=budget, workers=threads, journal=path)
    assert path.read_text().count(" anew=0 ") == 3 and len(read(path)) == 410


def test_a_parametrization_goes_on_too(path):
    space = ng.p.Dict(rate=ng.p.Log(lower=1e-3, upper=1), w=ng.p.Array(init=[1.0, 2.0]))
    space.register_cheap_constraint(lambda value: value["w"][0] > 0.5)

    def cost(value):
        return value["rate"] + bowl(value["w"])

    killed(cost, path, 11, bounds=space)
    assert results(here(cost, space, journal=path).table).equals(results(here(cost, space).table))
    assert list(read(path))[1:4] == ["rate", "w[0]", "w[1]"]


def test_a_finished_run_gives_its_result_again_and_takes_a_larger_budget(path):
    first, content = here(Noisy(bowl), budget=500, journal=path), path.read_bytes()
    again = here(Noisy(bowl, seed=5), budget=500, journal=path)
    assert (again.F, again.noise, path.read_bytes()) == (first.F, first.noise, content)
    longer = here(Noisy(bowl, seed=6), budget=520, journal=path)
    assert len(read(path)) == 520 and here(Noisy(bowl), budget=10, journal=path).evaluations == 520
    assert "external" not in longer.phases


def test_text_stays_text_and_names_do_not_collide(path):
    here(mixed, MIXED, journal=path)
    table = read(path)
    assert list(table)[:7] == ["evaluation", "x.value", "'=kind", "lid", "value", "g0", "out.status"]
    assert set(table["out.status"]) == {"'@SUM(A1) line, two # é"} and len(table) == 30
    assert {"'=1+1", 'a, "b" #1'} <= set(table["'=kind"])
    assert here(mixed, MIXED, 35, journal=path).outputs["status"].startswith("@SUM")


def test_a_column_that_comes_late(path):
    here(lambda x: {"F": bowl(x), "G": [-1], "late": 1} if x[0] else 1 / 0, x0=[0, 0, 0], journal=path)
    table = read(path)
    assert table.status[0] == "error" and table[["g0", "late"]][1:].notna().all(axis=None)


def test_a_last_line_that_is_cut_anywhere(path):
    whole = results(here(mixed, MIXED, 4, journal=path).table)
    content = path.read_bytes()
    for cut in range(content.rindex(b"\n", 0, -1), len(content)):
        path.write_bytes(content[:cut])
        assert here(mixed, MIXED, 4, journal=path).table.iloc[:, :8].equals(whole.iloc[:, :8]), content[:cut][-60:]


def test_a_journal_that_a_spreadsheet_has_rounded_sorted_and_saved(path):
    killed(mixed, path, 20, bounds=MIXED)
    before = read(path)
    rows = list(csv.reader(path.read_text(encoding="utf-8").splitlines()))

    def saved(cell):
        try:
            return f"{float(cell):.9G}".replace(".", ",")
        except ValueError:
            return cell.upper() if cell in ("True", "False") else cell

    rows = [
        *rows[:2],
        [*map(str.upper, rows[2]), "my note"],
        *([*map(saved, row), "seen,\nand fine"] for row in rows[:2:-1]),
    ]
    with path.open("w", encoding="cp1252", newline="") as file:
        csv.writer(file, delimiter=";").writerows(row + [""] * (len(rows[2]) - len(row)) for row in rows)
    result = here(f := Counted(mixed), MIXED, journal=path)
    after = read(path)
    assert len(f.X) == 1 + 10 and after.evaluation.tolist() == list(range(1, 31)) and after["my note"].count() == 20
    assert len(path.read_text(encoding="utf-8").splitlines()) == 4 + 30
    assert after.value[:20].tolist() == pytest.approx(before.value.tolist()) and after.lid.dtype == bool
    assert result.F[0] == pytest.approx(after.value[after.g0 <= 0].min())


def test_rounding_does_not_pass_for_noise(path):
    here(ripples, budget=100, journal=path)
    comments = "".join(path.read_text().splitlines(keepends=True)[:2])
    path.write_text(comments + read(path).to_csv(index=False, float_format="%.7g"))
    for budget in (101, 300):
        result = here(ripples, budget=budget, journal=path)
        assert result.noise is None and "rough" not in result.message and result.F[0] == ripples(result.X)


def test_a_search_that_has_begun_anew_is_retraced_from_there(path):
    here(ripples, journal=path)
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:9] + lines[10:]))
    (copy := path.with_name("copy.csv")).write_bytes(path.read_bytes())
    killed(ripples, path, 40, budget=100)
    assert results(here(ripples, budget=100, journal=path).table).equals(
        results(here(ripples, budget=100, journal=copy).table)
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"f": lambda x: bowl(x) + 1e-3}, "another objective"),
        ({"f": lambda x: {"F": bowl(x), "G": [-1]}}, "another objective"),
        ({"f": lambda x: 1 / 0}, "now fails: ZeroDivisionError"),
        ({"bounds": [(-6, 5)] * 3}, "bounds have changed"),
        ({"bounds": BOX[:2]}, "bounds have changed"),
        ({"seed": 2}, "the seed was 1 and is now 2"),
        ({"algorithm": JSO()}, "the algorithm was AutoHybrid"),
    ],
)
@pytest.mark.parametrize("budget", [30, 40])
def test_another_run_is_refused_and_the_file_stays(path, change, words, budget):
    here(bowl, journal=path)
    content = path.read_bytes()
    with pytest.raises(ValueError, match=words):
        here(**{"f": bowl, "budget": budget, "journal": path} | change)
    assert path.read_bytes() == content


@pytest.mark.parametrize("content", [b"x0,x1,x2,value\n1,2,3,4\n", b"\x89PNG", b"# hybrid-plugins journal format 2\n"])
def test_a_file_that_is_not_ours_is_left_alone(path, content):
    path.write_bytes(content)
    with pytest.raises((FileExistsError, ValueError), match=r"not a journal|later release"):
        here(bowl, journal=path)
    assert path.read_bytes() == content


def test_the_failures_of_a_broken_objective_cost_nothing_once_it_is_mended(path):
    with pytest.raises(RuntimeError):
        here(lambda x: 1 / 0, journal=path)
    assert len(read(path)) == 20
    assert (here(bowl, journal=path).table.status == "ok").all() and len(read(path)) == 30


@pytest.mark.parametrize("full_until", [20, 99])
def test_a_full_disk_costs_no_result(path, monkeypatch, full_until):
    f, real = Counted(bowl), Path.open

    def opened(self, mode="r", *args, **options):
        if mode in ("ab", "wb") and 10 < len(f.X) < full_until:
            with real(self, mode) as file:
                file.write(b"11,0.25")
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return real(self, mode, *args, **options)

    monkeypatch.setattr(Path, "open", opened)
    with pytest.warns(UserWarning, match="No space left") as warned:
        result = here(f, journal=path)
    assert len(warned) == 1 and len(result.table) == 30
    assert read(path).value.tolist() == pytest.approx(result.table.value.tolist()[: 30 if full_until == 20 else 10])


def test_a_journal_that_is_saved_or_removed_during_the_run(tmp_path, path, monkeypatch):
    def cost(x):
        os.chdir("/")
        if len(f.X) == 5:
            path.unlink()
        if len(f.X) == 9:
            path.write_text("my notes")
        return bowl(x)

    monkeypatch.chdir(tmp_path)
    with pytest.warns(UserWarning, match="changed during the run"):
        here(f := Counted(cost), journal="run.csv")
    assert len(read(path)) == 30 and [file.read_text() for file in tmp_path.glob("run.edited-*")] == ["my notes"]


def test_ctrl_c_without_a_journal():
    with pytest.warns(UserWarning, match="interrupted"):
        result = here(f := Counted(bowl, 12))
    assert result.is_interrupted and result.F[0] == min(map(bowl, f.X))
    with pytest.raises(KeyboardInterrupt):
        here(Counted(bowl, 0))
