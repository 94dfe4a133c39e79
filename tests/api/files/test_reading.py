from pathlib import Path

import pytest

COLOURS = (["red", "NA", "007"], [12, 0, 3])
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
        ("face,count\na,1.000\nb,2\n", (), "line 2: a count is '1.000'"),
        ('a,"1,203"\nb,2\nc,3\n', (), "line 1: a count is '1,203'"),
        ("face,count\na,1\nb\n", (), "line 3 has 1 cells"),
        ("face,count\na,1\nb,2\nTotal,4\n", (), "'Total' is 4, but the other counts add to 3"),
        ("face,count\na,1\na,2\n", (), "more than once: a"),
        ("face,count\ngrün,1\n".encode("cp1252"), (), "UTF-8"),
        ("id,side\n1,b\n2,a\n", ("--rolls",), "--column"),
        ("a,b\n1,2\n3,4\n", ("--rolls",), "--column"),
    ],
)
def test_refusals(read, content, options, message):
    done = read(content, *options)
    assert (done.code, done.out) == (2, "")
    assert message in done.err


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("1\n4\n6\n2\n" * 5, (), "look like raw throws"),
        ("colour\nred\nblue\nred\n", ("--rolls",), "'colour' was read as a throw"),
        ("1\n2\nNA\n3\n", ("--rolls",), "'NA' counted as a face"),
        ("".join(f"{row},3\n" for row in range(9)), ("--rolls",), "looks like row numbers"),
        ("fruit,2023\nfig,5\npear,7\n", (), "--column 2023"),
        ("dose,ill\n2,5\n4,1\n6,7\n", ("--column", "ill"), "'dose' was not taken as the labels"),
        ("T\nH\nT\n", ("--rolls", "--null", "1,2"), "in the order T, H"),
        ("red\nRed\nblue\nred\n", ("--rolls",), "'red', 'Red' were read as different faces"),
        ("id,side\n1,b\n2,\n3,a\n", ("--rolls", "--column", "side"), "1 empty cells"),
    ],
)
def test_doubts_are_warnings(read, content, options, message):
    done = read(content, *options)
    assert message in done.err
    assert message in done.json["warnings"][0]
