import pytest

from hybrid_plugins.problems import BlockingFlowShop

TIMES = [[3, 20], [1, 7], [12, 5]]
TAILLARD = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n 3 2 99 0 0\n"
TAILLARD += "processing times :\n 3 1 12\n20 7  5\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "shop.csv").write_bytes(text.encode(encoding))
        return BlockingFlowShop.from_file(tmp_path / "shop.csv", **options).times.tolist()

    return read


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
        ("1,5\n2,9\n3,4\n4,8\n", "job numbers"),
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
