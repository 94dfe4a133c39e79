import pytest

import dicezoo as dz

DIE = ("moments", "--values", "1..6")


def test_maxent_mode_and_mean_stand_side_by_side(run):
    done = run(*DIE, "--mean", 4.5, "--seed", 1)
    assert done.code == 0
    assert "face MaxEnt mode mean sd" in done.prose
    assert "5 0.2398 0.2398 0.2" in done.prose


def test_point_gives_maxent_alone(run):
    found = run("moments", "--values", "-1,0,1", "--mean", "-1/2", "--point", "--json").json
    assert found["answers"]["maxent"] == pytest.approx(dz.maxent.solve([-1, 0, 1], -0.5).theta)
    assert found["variables"] == {}


def test_each_mean_has_its_own_sigma(run):
    words = ("--mean", 4.5, "--values", "1,4,9,16,25,36", "--mean", 22, "--sigma", 0, "--sigma", 0.5)
    found = run(*DIE, *words, "--seed", 1, "--json").json
    assert found["problem"]["arguments"]["sigma"] == [0, 0.5]
    assert found["answers"]["means"]["sd"] == [pytest.approx(0, abs=1e-12), pytest.approx(0.5, abs=0.1)]


def test_a_histogram_is_read_from_a_file(run, tmp_path):
    (tmp_path / "sums.csv").write_text("heads,count\n0,12\n1,40\n2+,48\n")
    found = run("moments", "--values", "0,1", "--histogram", "sums.csv", "--throws", 3, "--seed", 1, "--json").json
    assert found["problem"]["arguments"]["histogram"] == [["0", 12], ["1", 40], ["2+", 48]]
    assert found["check"]["passed"]


@pytest.mark.parametrize(("text", "throws"), [("2..4", [[2, 1], [3, 1], [4, 1]]), ("4=1,2=3", [[2, 3], [4, 1]])])
def test_a_prior_on_the_throws(run, text, throws):
    found = run(*DIE, "--mean", 4.5, "--throws", text, "--seed", 1, "--json").json
    assert found["problem"]["arguments"]["throws"] == throws


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "1 --values and 0 --mean"),
        (("--mean", "4,5"), "not a number"),
        (("--mean", "4.30", "--throws", 3), "rounded to 0.01"),
        (("--mean", 4, "--throws", 3, "--sd", 1), "cannot go with --sd"),
        (("--mean", 4, "--throws", "9..3"), "smaller end first"),
        (("--histogram", "2=4"), "--throws"),
        (("--mean", 4, "--engine", "exact"), "no exact posterior"),
        (("--mean", 7, "--sigma", 1, "--point"), "no MaxEnt"),
        (("--mean", 4, "--point", "--save", "fit.nc"), "--save needs one fit"),
    ],
)
def test_refusals(run, words, message):
    done = run(*DIE, *words)
    assert (done.code, done.out) == (2, "")
    assert message in done.err
