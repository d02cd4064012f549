import pytest

from hybrid_plugins.problems import BlockingFlowShop

TIMES = [[3, 20], [1, 7], [12, 5]]
TAILLARD = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n 3 2 99 0 0\n"
TAILLARD += "processing times :\n 3 1 12\n20 7  5\n"


@pytest.mark.parametrize(
    "text",
    [
        TAILLARD,
        "3 2\n3 1 12\n20 7 5\n",
        "3,20\n1,7\n12,5",
        "3 20\n1 7\n12 5",
        "cut,weld\r\n3,20\r\n1,7\r\n12,5\r\n\r\n",
        "Job;Säge;Fräse\n1;3,0;20\n2;1;7\n3;12;5\n",
        "cut,job,weld,remark\n3,7,20,rush\n1,8,7,\n12,9,5,\n",
        ",1,2\nA,3,20\nB,1,7\nC,12,5\n",
        'Week 12,,,\n,,,\njob,"cut, rough",weld,Total\nA,3,20,23\nB,1,7,8\n,,,\nC,12,5,17\nTotal,16,32,48\n',
        "sep=;\nmachine;A;B;C\ncut;3;1;12\nweld;20;7;5\n",
        "job\tcut\tweld\nA\t 3\t20\nB\t1\t7\nC\t12\t5\nexported on Monday\n",
        "3 2\n3 20\n1 7\n12 5\n",
        "3 2\n0 3 1 20\n0 1 1 7\n0 12 1 5\n",
        "A set of 1 instance, 12 of 1978.\n+++++\ninstance car1\n+++++\n3x2\n3 2\n0 3 1 20\n0 1 1 7\n0 12 1 5\n",
        "1 3 2 20\n1 1 2 7\n1 12 2 5\n",
        "Job\\Machine,1,2\nJ1,3,20\nJ2,1,7\nJ3,12,5\n",
        "Machine\\Job,1,2,3\n1,3,1,12\n2,20,7,5\n",
        ",J1,J2,J3\nM1,3,1,12\nM2,20,7,5\n",
        "jobs,3\nmachines,2\n3,20\n1,7\n12,5\n",
        "M1,3,1,12\nM2,20,7,5\n",
        ",0,1\n0,3,20\n1,1,7\n2,12,5\n",
        "job,M1,M2,due date,Total time\nA,3,20,40,23\nB,1,7,55,8\nC,12,5,30,17\nAverage,5.33,10.67,,\n",
        "Workstation,bolt,nut,gear\nsaw,3,1,12\ndrill,20,7,5\n",
        "Work centre,bolt,nut,gear\n10,3,1,12\n20,20,7,5\n",
        "Resource name,bolt,nut,gear\nsaw,3,1,12\ndrill,20,7,5\n",
        "Auftrag,saw,drill\nbolt,3,20\nnut,1,7\ngear,12,5\n",
        "Widget,M1,M2\nbolt,3,20\nnut,1,7\ngear,12,5\n",
        "job,a,b,Max\nA,3,20,20\nB,1,7,7\nSubtotal,4,27,\nC,12,5,12\nSubtotal,12,5,\nMin,1,5,\nStd,5.9,8.1,\n",
        "Product,M1,M2\n,min,min\n101,3,20\n205,1,7\n307,12,5\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_layouts(read, text, encoding):
    assert read(text, encoding) == TIMES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no table"),
        ("a,b\n3,20\n1,\n", "line 3: a cell is empty"),
        ("a,b\n3,20\n1,7 min\n", "line 3: '7 min' is not a number"),
        ("#DIV/0!,20\n1,7\n", "line 1: '#DIV/0!' is not a number"),
        ("a,b\n3,20\nx,7\n", "line 3: 'x' is not a number"),
        ("a,b\n3,20\n1,-7\n", "line 3: a time is negative"),
        ("a;b\n3;1,250\n1;7\n", "line 2: '1,250' may have a decimal mark"),
        ("1,5\n2,9\n3,4\n4,8\n", "column 1 may hold the numbers of the jobs.*--columns"),
        ("Artikel,cut,weld\n301,3,20\n105,1,7\n207,12,5\n", r"column 1 \(Artikel\) is .* or more"),
        ("job,M1,M2,Termin\nA,3,20,4\nB,1,7,5\n", r"column 4 \(Termin\) may be no machine"),
        ("cut,weld,ship by\n3,20,40\n1,7,55\n12,5,30\n", "column 3 .* as due dates are"),
        ("3,20,23\n1,7,8\n12,5,17\n", "column 3 is the mean or the sum"),
        ("3,20\n1,7\n12,5\n16,32\n", "line 4 is the mean or the sum.*--lines"),
        ("job,a,b\nJ1,3,20\nJ2,1,7\nMittel,2,13.5\n", r"line 4 \(Mittel\) is not labelled like the others"),
        ("1,2,3\n3,20,4\n1,7,9\n", "line 1 may be a header or times.*--lines 2-3"),
        ("Auftrag,10,20\nJ1,3,20\nJ2,1,7\n", "line 1 may be a header"),
        ("3,2\n3,20\n1,7\n12,5\n", "line 1 may be the numbers of jobs and machines"),
        ("2 2\n3 20\n1 7\n", "as many jobs as machines.*--layout"),
        ("3,1,12,7\n20,7,5,9\n", "rows may be jobs or machines"),
        ("2 2\n0 3 1 20\n1 1 0 7\n", "line 3 .* job shop"),
        ("job,machine,time\n1,1,3\n1,2,20\n2,1,1\n2,2,7\n", "a row for each job and machine"),
        ("job,saw,drill,weight\nA,5,9,1\nB,8,3,2\n", r"column 4 \(weight\) may be no machine"),
        ("job,M1,M2\nbolt,5,9\nnut,8,3\ngear,7,6\nshift,480,480\n", r"line 5 \(shift\) is .* or more"),
        (",A,B,C\nsaw,5,9,3\ndrill,8,3,7\n", "rows may be jobs or machines"),
        ("job,M1,M2\nA,5,9\nB,8,3\n\njob,M1,M2\nA,1,1\nB,2,2\n", "line 5 begins another table"),
        ("job,M2,M1\nA,3,4\nB,1,9\n", r"column 3 \(M1\) is out of order"),
        ("job,M1,M2\nA,3,\nB,1,\n", "line 2: a cell is empty"),
        ("Oven,bolt,nut,gear\nleft,3,1,12\nright,20,7,5\n", "rows may be jobs or machines.*--layout"),
        ("Oven,P1,P2,P3\nleft,3,1,12\nright,20,7,5\n", "rows may be jobs or machines"),
        ("job,a,b\nAnn,3,20\nBob,1,7\nMax,12,5\n", r"line 4 \(Max\) is labelled as a summary, but.*--lines"),
        ("job,a,b\nAnn,3,20\nBob,1,7\nMin Li,3,20\n", r"line 4 \(Min Li\) is labelled"),
        ("job,a,b\nwax,3,20\nTotal care,1,7\npolish,12,5\n", r"line 3 \(Total care\) is labelled"),
        ("machine,Ann,Bob,Max\nsaw,3,1,12\ndrill,20,7,5\n", r"column 4 \(Max\) is labelled.*--columns"),
        ("a,b\n3,20\n1,7²\n", "line 3: '7²' is not a number"),
        ("3¹,20¹\n1,7\n12,5\n", "line 1: '3¹' is not a number"),
        ("a,b\n3,①\n1,②\n", "line 2: '①' is not a number"),
        ("3 2\n3 20\n1 7₂\n12 5\n", "line 3: '7₂' is not a number"),
        (TAILLARD[:-4], "line 2 announces 3 jobs on 2 machines"),
        (TAILLARD * 2, "2 instances"),
        ("PK\x03\x04", "save the sheet as CSV"),
    ],
)
def test_errors_name_the_cause(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_options_settle_what_is_ambiguous(read):
    assert read("a;b\n3;1,250\n", decimal=",") == [[3, 1.25]]
    assert read("a;b\n3;1,250\n", decimal=".") == [[3, 1250]]
    assert read(TAILLARD + TAILLARD.replace("20", "21"), instance=2)[0] == [3, 21]
    assert read("1,2\n3,20\n1,7\n12,5\n", lines=range(2, 5)) == read("3 20\n1 7\n12 5\n", lines=[1, 2, 3]) == TIMES
    assert read("x,weld,cut\n7,20,3\n8,7,1\n9,5,12\n", columns=["Cut", 2]) == TIMES
    assert read("2 2\n3 20\n1 7\n", layout="job-rows") == TIMES[:2]
    assert read("3,1,12\n20,7,5\n", layout="machine-rows") == TIMES
    assert read("Oven,bolt,nut,gear\nleft,3,1,12\nright,20,7,5\n", layout="machine-rows") == TIMES
    assert read("job,a,b\nAnn,3,20\nBob,1,7\nMax,12,5\n", lines=[2, 3, 4]) == TIMES
    with pytest.raises(ValueError, match="no single column 'paint'; give a number from 1 to 2, or one of cut, weld"):
        read("cut,weld\n3,20\n", columns=["paint"])


def test_wide_digits_and_the_indices_of_labels_are_read(read):
    assert read(",J₁,J₂,J₃\nM₁,３,1,１２\nM₂,20,7,5\n") == TIMES


def test_first_lines_as_long_as_the_rest(read):
    assert read("0,1,2\n3,20,4\n1,7,9\n") == [[3, 20, 4], [1, 7, 9]]
    assert read("5 2 379008056 70 60\n3 1 12 4 4\n20 7 5 9 8\n") == [*TIMES, [4, 9], [4, 8]]
    with pytest.raises(ValueError, match="line 1 may be the numbers of jobs and machines"):
        read("3 2 77\n1 4 9\n8 2 2\n")


def test_it_says_what_it_read(tmp_path):
    (tmp_path / "shop.csv").write_text("Week 3\njob,cut,weld,due\nA,3,20,40\nB,1,7,55\nTotal,4,27,\n")
    assert BlockingFlowShop.from_file(tmp_path / "shop.csv").reading.endswith(
        "shop.csv: 2 jobs x 2 machines; a row per job, on lines 3-4, in columns cut, weld; left out: due, line 5."
    )
