from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dicezoo.reading.readers.data import Data
from dicezoo.reading.readers.objects import read_numbers
from dicezoo.reading.request import Request
from dicezoo.reading.sheets import Origin, Row, Sheet

COLOURS = (["red", "NA", "007"], [12, 0, 3])
FRAME = pd.DataFrame({"face": [2, 4, 7], "count": [12, 0, 3]})
NUMBERED = ([1, 2, 3], [12, 0, 3])


@pytest.fixture
def read(run):
    def read(content, *options):
        Path("data.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return run("counts", "data.csv", "--json", *options)

    return read


def data(done):
    arguments = done.json["problem"]["arguments"]
    return arguments["faces"], arguments["counts"]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("face,count\nred,12\nNA,0\n007,3\n", (), COLOURS),
        ("red,12\nNA,0\n007,3", (), COLOURS),
        ("\ufeffcolour; n \r\n\r\n red ;12;\r\nNA;0\r\n007;3\r\n;\r\n", (), COLOURS),
        ("face\tcount\nred\t12\nNA\t0\n007\t3\n".encode("utf-16"), (), COLOURS),
        ("red 12\nNA 0\n007 3\n", (), COLOURS),
        ("red,NA,007\n12,0,3\n", (), COLOURS),
        ("face,count\nred,12\nNA,0\n007,3\nTotal,15\n", (), COLOURS),
        ("face,a,B\nred,1,12\nNA,1,0\n007,1,3\n", ("--column", "b"), COLOURS),
        ("Colours, 2020\n\nface,count\nred,12\nNA,0\n007,3\n\nSource: a bag\n", (), COLOURS),
        ("# made today\nDetails,Values\nface,count\n,-\nred,12\nNA,0\n007,3\n", (), COLOURS),
        ("sep=:\nface:count\nred:12\nNA:0\n007:3\n", (), COLOURS),
        (",,\n,count,face\n,12,red\n,0,NA\n,3,007\n", (), COLOURS),
        ("face,count,%,note\nred,12,80%,ok\nNA,0,0%,\n007,3,20%,ok\n", (), COLOURS),
        (",colour,n\n0,red,12\n1,NA,0\n2,007,3\n", (), COLOURS),
        ('"colour" "Freq"\n"1" "red" 12\n"2" "NA" 0\n"3" "007" 3\n', (), COLOURS),
        (",red,NA,007,Total\n0,12,0,3,15\n", (), COLOURS),
        ("face,red,NA,007\ncount,12,0,3\n", (), COLOURS),
        ("red,12\nNA,0\n007,3\n".encode("utf-16-le"), (), COLOURS),
        ("x,y\nfruit,2023\nred,12\nNA,0\n007,3\n", ("--skip", 2), COLOURS),
        ('{"red": 12, "NA": 0, "007": 3}', (), COLOURS),
        ('{"n": [12, 0, 3], "face": ["red", "NA", "007"]}', (), COLOURS),
        ('{"n": {"red": 12, "NA": 0, "007": 3}}', (), COLOURS),
        ('[{"face": "red", "n": 12}, {"n": 0, "face": "NA"}, {"face": "007", "n": 3}]', (), COLOURS),
        ('{"columns": ["n"], "index": ["red", "NA", "007"], "data": [[12], [0], [3]]}', (), COLOURS),
        ("[12, 0, 3]", (), NUMBERED),
        ("[0-5),12\n[5-9],3\n", (), (["[0-5)", "[5-9]"], [12, 3])),
        ("answer count\nstrongly agree 12\nagree 3\n", (), (["strongly agree", "agree"], [12, 3])),
        ("A,12\na,3\n", (), (["A", "a"], [12, 3])),
        ("мы,12\nлюди,3\n".encode("cp1251"), ("--encoding", "cp1251"), (["мы", "люди"], [12, 3])),
        ('a,"1,203"\nb,2\n', (), (["a", "b"], [1203, 2])),
        ("a;1.203\nb;2\n", (), (["a", "b"], [1203, 2])),
        ("a;1.000\nb;2.000\n", ("--decimal", ","), (["a", "b"], [1000, 2000])),
        ("1 203\n17\n2\xa0000\n", (), ([1, 2, 3], [1203, 17, 2000])),
        ("roll\n1\n4\n", ("--counts",), ([1, 2], [1, 4])),
        ('["b", "a", "b"]', ("--rolls",), (["b", "a"], [2, 1])),
        (",side\n0,b\n1,a\n2,B\n", ("--rolls",), (["b", "a"], [2, 1])),
        ("A\na\nA\n", ("--rolls", "--match-case"), (["A", "a"], [2, 1])),
        ("My die throws\n\nroll\n2\n1\n2\n", ("--rolls",), ([1, 2], [1, 2])),
        ("id,roll\n" + "".join(f"{i},{1 + i % 2}\n" for i in range(1001)), ("--rolls",), ([1, 2], [501, 500])),
        (
            "id roll\n" + "".join(f"{i} {1 + i % 2}\n" for i in range(1001)),
            ("--rolls", "--column", "roll"),
            ([1, 2], [501, 500]),
        ),
        ("heads tails heads " * 20_000, ("--rolls",), (["heads", "tails"], [40_000, 20_000])),
        ('"a, b",c,c,' * 20_000, ("--rolls",), (["a, b", "c"], [20_000, 40_000])),
        ('"","Var1","Freq"\n"1","0",12\n"2","7",3\n', (), ([0, 7], [12, 3])),
        (",size,sold\n0,40,12\n1,38,0\n2,36,3\n", ("--column", "sold"), ([40, 38, 36], [12, 0, 3])),
        ("colour,n\nred,12\nNA,0\n007,3\nTotal respondents,15\n", (), COLOURS),
        ("answer,n\ntotally,12\nno,3\nsummer,4\n", (), (["totally", "no", "summer"], [12, 3, 4])),
        *(
            (frame.to_json(orient=orient), (), ([2, 4, 7], [12, 0, 3]))
            for frame, orients in (
                (FRAME, "split table index records"),
                (FRAME.set_index("face")["count"], "split table"),
            )
            for orient in orients.split()
        ),
        ("12,0,3", (), NUMBERED),
        ("12 0 3", (), NUMBERED),
        ("12\n0\n3\n", (), NUMBERED),
        ("count\n12\n0\n3\n", (), NUMBERED),
        ("1,2,3\n12,0,3\n", (), NUMBERED),
        ("1,12\n2,0\n3,3\n", (), NUMBERED),
        ("white,red\n40,12\n7,0\n9,3\n", ("--column", "red"), NUMBERED),
        ("coin,count\n5,12\n0.5,3\n", (), ([5, 0.5], [12, 3])),
        ("face,count\na;b,12\nc,3\n", (), (["a;b", "c"], [12, 3])),
        ("answer,count\nall,12\nsome,3\n", (), (["all", "some"], [12, 3])),
        ("3 1 3\n2,1\n3\n", ("--rolls",), ([1, 2, 3], [2, 1, 3])),
        ("roll\n2\n1\n2\n", ("--rolls",), ([1, 2], [1, 2])),
        ("x\n2\n1\n2\n", ("--rolls",), ([1, 2], [1, 2])),
        ("book_id,a\n5,12\n11,3\n", (), ([5, 11], [12, 3])),
        ("name,2023\nred,12\nNA,0\n007,3\n", (), COLOURS),
        ("H T H\nT T\n", ("--rolls",), (["H", "T"], [2, 3])),
        ("agree\nstrongly agree\nagree\n", ("--rolls",), (["agree", "strongly agree"], [2, 1])),
        ("id,side\n1,b\n2,a\n3,b\n", ("--rolls", "--column", "side"), (["b", "a"], [2, 1])),
        ("", ("--rolls", "--faces", "2"), ([1, 2], [0, 0])),
    ],
    ids=lambda value: repr(value)[:50],
)
def test_forms(read, content, options, expected):
    assert data(read(content, *options)) == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", (), "is empty"),
        ("face,count\n", (), "no counts"),
        ("face,white,red\n1,2,3\n2,3,4\n", (), "white, red. Choose one with --column"),
        ("white,red\n40,12\n7,0\n9,3\n", (), "white, red. Choose one with --column"),
        ("face,count\na,1\nb,2\n", ("--column", "n"), "no columns called 'n'"),
        ("face,count\na,1\nb,-2\n", (), "line 3: a count is -2"),
        (
            "face,count\na,1.000\nb,2\n",
            (),
            "line 2 has '1.000', which may be 1 or 1000. Give the decimal mark, as --decimal",
        ),
        ("a;1,000\nb;2,000\n", (), "--decimal"),
        ("count\n1,203\n17\n", (), "line 2 has 2 cells (1, 203)"),
        ("a,\nb,3\nc,4\n", (), "line 2 has 2 cells"),
        ("face,count\na,45%\nb,55%\n", (), "dicezoo shares"),
        ("face,count\na,n/a\nb,2\nc,3\n", (), "line 2: a count is 'n/a'"),
        ("face,count\na,about 5\nb,2\nc,3\n", (), "line 2: a count is 'about 5'"),
        ("a,#REF!\nb,2\nc,3\n", (), "line 1: a count is '#REF!'"),
        ("roll\n1\n4\n2\n", (), "seems to hold observations. Add --rolls, or --counts"),
        ("face,count\na,1\nb,2\n", ("--rolls",), "names counts. Leave out --rolls"),
        ("red,12\nblue,3\n", ("--rolls",), "For counts, leave out --rolls"),
        ("site,face,count\nx,a,1\nx,b,2\ny,a,3\n", (), "use --by"),
        ('{"a": 1, "a": 2}', (), "the key 'a' more than once"),
        ('{"a": 1, "b": 2,}', (), "not valid JSON"),
        (b"PK\x03\x04 and no more", (), "no xlsx workbook"),
        (b"\xd0\xcf\x11\xe0", (), "no xls workbook"),
        ("a,1\nb,2\n", ("--encoding", "klingon"), "unknown"),
        ("1\n" * 2_000_001, (), "use --rolls"),
        ("face,count\na,1\nb\n", (), "line 3: a count is ''"),
        ("face,count\na,1\nb,2\nTotal,4\n", (), "'Total' is 4, but the others add to 3"),
        ("face,count\na,1\na,2\n", (), "more than once: a"),
        ("face,count\nюный,1\nb,2\n".encode("cp1251"), (), "--encoding"),
        ("id,side\n1,b\n2,a\n", ("--rolls",), "--column"),
        ("a,b\n1,2\n3,4\n", ("--rolls",), "--column"),
    ],
    ids=lambda value: repr(value)[:50],
)
def test_refusals(read, content, options, message):
    done = read(content, *options)
    assert (done.code, done.out) == (2, "")
    assert message in done.err


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("1\n4\n6\n2\n" * 5, (), "look like raw observations"),
        ("colour\nred\nblue\nred\n", ("--rolls",), "'colour' was read as an observation"),
        ("3246,3449,2897,2841", ("--rolls",), "If these are counts"),
        ("red,\nb,3\nc,4\n", (), "line 1 (red) was taken for a title"),
        ("a,1\nb,2\nc,4\nAlle,7\n", (), "'Alle' is the sum of the others"),
        ("face,count\ngrün,1\nb,2\n".encode("cp1252"), (), "read as Western European text: 'grün,1'"),
        ("party,2023\nred,1900\nblue,2100\n", (), "read as data. If it is a header, give --header-rows 1"),
        ("size,a\n9,1\n7,5\n5,2\n", ("--column", "a"), "'size' was not taken as the labels"),
        ("1\n2\nNA\n3\n", ("--rolls",), "'NA' counted as a category"),
        ("".join(f"{row},3,4\n" for row in range(9)), ("--rolls",), "looks like row numbers"),
        ("fruit,2023\nfig,5\npear,7\n", (), "read as a header. If it is data, give --header-rows 0"),
        ("dose,ill\n2,5\n4,1\n6,7\n", ("--column", "ill"), "'dose' was not taken as the labels"),
        ("T\nH\nT\n", ("--rolls", "--null", "1,2"), "in the order T, H"),
        ("red\nRed\nblue\nred\n", ("--rolls",), "'red', 'Red' were taken as the same"),
        ("id,side\n1,b\n2,\n3,a\n", ("--rolls", "--column", "side"), "1 empty cell of"),
    ],
    ids=lambda value: repr(value)[:50],
)
def test_uncertain_readings_get_a_warning(read, content, options, message):
    done = read(content, *options)
    assert message in done.err
    assert message in done.json["warnings"][0]


def test_a_workbook(run):
    book = openpyxl.Workbook()
    for row in [["Colours"], [], [None, "face", "count"], [None, "red", 12], [None, "NA", 0.0], [None, "007", 3]]:
        book.active.append(row)
    book.create_sheet("Shares").append([0.25, 0.75])
    book.save("data.xlsx")
    done = run("counts", "data.xlsx", "--json")
    assert (data(done), "Choose one with --sheet" in done.err) == (COLOURS, True)
    assert run("shares", "data.xlsx", "--sheet", "shares", "--json").json["problem"]["arguments"]["shares"] == [
        0.25,
        0.75,
    ]
    assert "row 1: a count is 0.25" in run("counts", "data.xlsx", "--sheet", "Shares").err


@given(st.lists(st.integers(0, 10**9), min_size=2, max_size=5), st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_style_of_numbers_gives_the_same_values(cents, style):
    cells = [f"{x / 100:,.2f}".translate(str.maketrans(",.", style)) for x in cents]
    rows = [Row(place, [f"label {place}", cell]) for place, cell in enumerate(cells, start=1)]
    found = read_numbers(Data(Sheet(Origin("file", delimiter=";"), rows), Request()), "The totals", role="row")
    assert list(found.values()) == [x / 100 for x in cents]


@pytest.mark.parametrize(
    "text",
    [
        "face,a,b,Total\nx,1,2,3\ny,4,0,4\n",
        "row_0,a,b,All\nx,1,2,3\ny,4,0,4\nAll,5,2,7\n",
        "group,x,y\na,1,4\nb,2,0\n",
        "group,face,count\na,x,1\na,y,4\nb,X,2\n",
        '{"a": {"x": 1, "y": 4}, "b": {"y": 0, "x": 2}}',
    ],
)
def test_each_layout_of_several_data_sets(run, text):
    found = run("same", "-", "--json", stdin=text).json["problem"]["arguments"]
    assert (found["groups"], found["faces"], found["counts"]) == (["a", "b"], ["x", "y"], [[1, 4], [2, 0]])


def test_percentages_are_shares(run):
    done = run("shares", "-", "--total", 200, "--json", stdin="Partei;Anteil\nA;45,5 %\nB;54,6 %\nSumme;100,0 %\n")
    assert done.json["problem"]["arguments"]["shares"] == [0.455, 0.546]


def test_a_heading_that_looks_like_a_power_of_ten_is_kept(run):
    Path("f.csv").write_text("answer,class 1,2e3\nyes,5,30\nno,6,40\n2E1,1,1\n")
    found = run("counts", "f.csv", "--column", "2e3", "--ignore=2E1", "--json").json
    assert found["problem"]["arguments"]["counts"] == [30, 40]


@pytest.mark.parametrize("words", ["unseen 3,1 --max-faces 1e12", "counts 3,1 --draws 1e9", "counts 3,1 --faces=1e9"])
def test_sizes_beyond_the_limits_are_refused(run, words):
    done = run(*words.split())
    assert (done.code, "Give at most" in done.err) == (2, True)


def test_years_name_data_sets_and_rounded_percentages_may_miss_their_total(run):
    assert run("same", "-", "--json", stdin="2019,2020\n10,20\n30,40\n5,6\n").json["problem"]["arguments"][
        "groups"
    ] == ["2019", "2020"]
    assert run("shares", "-", stdin="party,pct\nA,33\nB,33\nC,33\nTotal,100\n").code == 0


def test_an_error_comes_with_the_warnings_that_may_explain_it(run):
    assert "--header-rows 0" in run("same", "-", stdin="fruit,2023\nfig,5\npear,7\n").err
