import pytest


@pytest.mark.parametrize(
    ("text", "flags", "faces"),
    [
        ("faces,count\n1,4\n2,2\n1|2,6\n3,1\n", (), [1, 2, 3]),
        ("answer,count\nyes,4\nno,2\n*,6\n", ("--star", "unknown"), ["yes", "no"]),
        ("a,b,count\ny,y,4\nn,y,2\nn,n,1\ndk,dk,3\n", (), ["y,y", "y,n", "n,y", "n,n"]),
        ("a,b\ny,y\nn,y\nn,n\ny,\n", (), ["y,y", "y,n", "n,y", "n,n"]),
        ("a,b\n1,1\n2,1\n9,2\n", ("--unknown", 9), ["1,1", "1,2", "2,1", "2,2"]),
        ("a,b\n1,1\n2,2\n", ("--survey",), ["1,1", "1,2", "2,1", "2,2"]),
        ("vote,count\nyes,4\nno,3\ndk,3\n", (), ["yes", "no"]),
        ("vote\nyes\nno\nyes\n", (), ["yes", "no"]),
    ],
    ids=[
        "sets",
        "stars",
        "a survey's table",
        "a row a person",
        "coded answers",
        "all numbers",
        "one question",
        "one column",
    ],
)
def test_partial_reads_standard_input(run, text, flags, faces):
    assert run("partial", "-", *flags, "--json", stdin=text).json["variables"]["theta"]["labels"] == faces


def test_an_event_and_the_assumption_are_stated(run):
    done = run("partial", "-", "--event", "a=y,b=y|n", stdin="a,b,n\ny,y,4\nn,n,2\ndk,dk,4\n")
    assert "The probability of a=y,b=y|n is 0.600" in done.prose
    assert "its share of these observations is from 0.400 to 0.800" in done.prose
    assert "The data cannot test that" in done.prose


def test_shares_say_that_they_were_rescaled(run):
    done = run("shares", "yes=60%,no=41%", "--total", "100..300")
    assert (done.code, "add to 101" in done.err) == (0, True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("partial", "1,2", "--event", "a=1,2"), "Name each question once"),
        (("partial", "1,2", "--unknown", "9"), "for a survey's file"),
        (("shares", "60,40", "--route", "best"), "Choose one of"),
    ],
)
def test_refusals(run, words, message):
    done = run(*words)
    assert (done.code, done.out) == (2, "")
    assert message in done.err


def test_what_could_be_read_in_two_ways_is_pointed_out(run):
    assert "use --survey" in run("partial", "-", stdin="vote,rating\nyes,1\nno,2\n").err
    done = run("shares", "60,40", "--total", "2,500")
    assert ("leave out the commas" in done.err, "2 or 500 observations" in done.prose) == (True, True)
