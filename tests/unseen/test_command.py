import pytest


@pytest.mark.parametrize(
    ("words", "text"),
    [
        (("3,1,1", "--unlabelled"), ""),
        (("2,0,1", "--frequencies"), ""),
        (("-",), "times_seen,categories\n1,2\n3,1\n"),
        (("-", "--frequencies"), "k,f\n3,1\n1,2\n"),
        (("-",), "species,count\noak,3\nelm,1\nash,1\nyew,0\n"),
        (("a,b,a,c,a", "--rolls"), ""),
    ],
)
def test_unseen_takes_counts_frequencies_and_throws(run, words, text):
    arguments = run("unseen", *words, "--json", stdin=text).json["problem"]["arguments"]
    assert (arguments["counts"], arguments["unlabelled"]) == ([3, 1, 1], True)


def test_stars_among_throws(run):
    arguments = run("unseen", "4,2,*,1,2,*", "--rolls", "--json").json["problem"]["arguments"]
    assert (arguments["counts"], arguments["stars"], arguments["unlabelled"]) == ([1, 2, 0, 1], 2, False)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("unseen", "1,2", "--faces-prior", "flat"), "uniform, inverse"),
        (("unseen", "1,2", "--prior", "1,2"), "not a number"),
    ],
)
def test_refusals(run, words, message):
    done = run(*words)
    assert (done.code, done.out) == (2, "")
    assert message in done.err
