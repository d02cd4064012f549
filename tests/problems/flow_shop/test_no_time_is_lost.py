import numpy as np
import pytest

from hybrid_plugins.problems import BlockingFlowShop

TIMES = [[5, 20, 9], [11, 7, 4], [12, 5, 8], [6, 9, 14]]


def table(labels, separator):
    return "".join(separator.join([label, *map(str, row)]) + "\n" for label, row in zip(labels, TIMES, strict=True))


@pytest.mark.parametrize("header", ["Cut Weld Paint", "processing times", "4 jobs on 3 machines\nseed 42"])
@pytest.mark.parametrize(("delimiter", "fmt"), [(" ", "%.18e"), (" ", "%.3f"), (",", "%d"), ("\t", "%d")])
def test_what_numpy_writes_after_a_hash_is_a_comment(tmp_path, header, delimiter, fmt):
    np.savetxt(tmp_path / "shop.txt", TIMES, fmt, delimiter, header=header, footer="checked in week 12")
    assert BlockingFlowShop.from_file(tmp_path / "shop.txt").times.tolist() == TIMES


@pytest.mark.parametrize("separator", ",;\t ")
@pytest.mark.parametrize("header", [[], ["Job", "Cut", "Weld", "Paint"], ["# processing times"]])
def test_jobs_may_be_labelled_with_a_hash(read, separator, header):
    assert read(separator.join(header) + "\n" + table(["# 1", "# 2", "# 3", "# 4"], separator)) == TIMES


def test_a_job_among_others_may_be_called_max(read):
    assert read("Job,Cut,Weld,Paint\n" + table(["Ann", "Max", "Bob", "Eva"], ",")) == TIMES


def test_a_lone_hash_heads_the_job_numbers(read):
    assert read("#,Cut,Weld,Paint\n" + table("1234", ",")) == TIMES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table(["A", "# B", "C", "D"], ","), "line 2 has numbers after a #.*lines="),
        (table(["# 1", "rush", "bolt", "nut"], ","), "line 1 has numbers after a #.*lines="),
        ("5 20 9\n# 11 7 4\n12 5 8\n", "line 2 has numbers after a #"),
        ("# Cut,Weld,Due\n5,20,9\n11,7,4\n12,5,8\n", r"column 3 \(Due\) may hold no times.*columns="),
        ("# Cut Weld\n3 2\n5 20\n11 7\n12 5\n", "line 2 may be the numbers of jobs and machines, or times"),
        ("Resource,bolt,nut,gear\n10,5,20,9\n20,11,7,4\n", r"column 1 \(Resource\) may hold the numbers"),
        (table(["", "bolt", "nut", "gear"], ","), "line 1 may be a header or times"),
        ("job,a,b\nA,3,20\nB,1,7\njob,a,b,c\nC,1,2,9\nD,7,4,2\n", "line 2 has numbers, but stands apart"),
        ("job,a,b\nAnn,3,20\nBob,1,7\nMax,12,\n", r"line 4 \(Max\) is labelled as a summary, but"),
        ("job,a,b\nA,3,20\nB,1,5,7\nC,12,5\n", "line 3 has 4 cells, but line 1 has 3"),
        ("job,a,b\nA,3,5,20\nB,1,5,7\nC,12,25,5\n", "line 2 has 4 cells, but line 1 has 3"),
        ("job,a,b,remark\nA,3,20,\nB,1,5,7,\nC,12,5,\n", "line 3 has 5 cells"),
        ("job,a,b,due\nA,3,20,40\nB,7,55\nC,12,5,30\n", "line 3 has 3 cells"),
        ('job,a,b,remark\nA,3,20,"rush\nB,1,7,\nC,12,5,\n', "line 2: a quote is not closed"),
        ('job,a,b\n"A,3,20\nB,1,7\npipe 5",12,5\nD,4,4\n', "line 2: a quote is not closed"),
    ],
)
def test_a_row_that_may_be_lost_or_shifted_is_named(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize("header", ["Order,Step,Minutes\n", "Zlecenie,Krok,Czas\n", ""])
def test_a_row_for_each_operation_is_refused(read, header):
    rows = [f"{101 + job},{step + 1},{time}\n" for job, times in enumerate(TIMES) for step, time in enumerate(times)]
    with pytest.raises(ValueError, match="a row for each job and machine"):
        read(header + "".join(rows))


def test_so_are_named_operations_of_which_one_is_missing(read):
    with pytest.raises(ValueError, match="a row for each job and machine"):
        read("Order,Step,Minutes\nA,cut,3\nA,weld,20\nB,cut,1\nC,cut,12\nC,weld,5\n")


@pytest.mark.parametrize("separator", ", ")
def test_three_decimals_between_commas_or_spaces_are_decimals(read, separator):
    assert read("1.234,2.345\n3.456,1.567\n".replace(",", separator)) == [[1.234, 2.345], [3.456, 1.567]]


@pytest.mark.parametrize("note", ["Source: our own", "Source: Li, 2017", "Source: Li, Wu, 2017, Table 3", "in minutes"])
def test_a_note_below_the_table_is_left_out(read, note):
    assert read("Job,Cut,Weld,Paint\n" + table("ABCD", ",") + note) == TIMES


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_short_files_keep_their_letters(read, encoding):
    assert read("Job;Säge;Maß\nA;1\u00a0250,5;3\n", encoding, columns=["Säge", "Maß"]) == [[1250.5, 3]]
