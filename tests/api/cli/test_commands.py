import os
import pty
import re
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import dicezoo as dz
from dicezoo import zoo
from dicezoo.compare.exact.distribution import exact, moves
from dicezoo.inference.nuts import sampler

SET_1 = "13,17,17,21,19,13"
MAIN = "from dicezoo.cli.main import main; main()"


def without_source(document):
    return document | {"input": None}


def test_every_flag_reaches_the_problem(run):
    flags = "--null 1/4,3/4 --prior 2,3 --tolerance 0.1 --between 0,0.5 --predict 7 --values -1,1 --sum-of 2"
    done = run("counts", "a=3,b=4", *flags.split(), "--seed", 5, "--prob", 0.5, "--draws", 20, "--chains", 2, "--json")
    options = {"null": [0.25, 0.75], "prior": [2, 3], "tolerance": 0.1, "between": (0, 0.5), "values": [-1, 1]}
    problem = dz.Counts({"a": 3, "b": 4}, predict=7, sum_of=2, **options)
    assert without_source(done.json) == without_source(dz.fit(problem, seed=5, prob=0.5, draws=20, chains=2).to_dict())
    assert (done.code, done.err) == (0, "")


@pytest.mark.slow
def test_every_flag_of_same_reaches_the_problem(run):
    flags = "--relation related --kappa-prior 50,1 --prior jeffreys --faces a,b,c,d,e,f --seed 5 --json"
    sets = [[13, 17, 17, 21, 19, 13], [7, 19, 21, 20, 25, 8]]
    problem = dz.Groups(sets, faces=list("abcdef"), prior="jeffreys", relation="related", kappa_prior=(50, 1))
    done = run("same", SET_1, "7,19,21,20,25,8", *flags.split())
    assert without_source(done.json) == without_source(dz.fit(problem, seed=5).to_dict())


def test_the_papers_data_in_three_forms(run):
    forms = [(SET_1,), ("paper:1",), ("paper:1", "--rolls"), (",".join(map(str, dz.paper_rolls(1))), "--rolls")]
    assert len({re.sub("Read .*", "", run("counts", *form, "--seed", 1).out) for form in forms}) == 1


def test_a_list_longer_than_any_file_name(run):
    assert len(run("counts", ",".join(["100"] * 3000), "--json").json["variables"]["theta"]["mean"]) == 3000


def test_simulated_throws_can_be_piped_back(run):
    throws = run("simulate", "--theta", "1,0,3", "--throws", 400, "--seed", 1).out
    counts = run("counts", "-", "--rolls", "--faces", 3, "--json", stdin=throws).json["problem"]["arguments"]["counts"]
    assert (sum(counts), counts[1]) == (400, 0)


def test_sum(run):
    assert run("sum", "--theta", 20, "--json").json["answers"]["sum"]["mean"] == pytest.approx(10.5)
    distribution = run("sum", "--values", "0,1", "--values", "0,10", "--theta", "1,3", "--json").json["answers"]["sum"]
    assert (distribution["values"], distribution["probabilities"]) == ([0, 1, 10, 11], [1 / 16, 3 / 16, 3 / 16, 9 / 16])


@pytest.mark.parametrize(
    ("words", "groups"),
    [
        (["both.csv"], ["white", "red"]),
        (["both.csv", "--column", "red", "--column", "white"], ["red", "white"]),
        (["a.csv", "b.csv"], ["a", "b"]),
        (["1,2", "3,4"], [1, 2]),
        (["1,2,2", "3,3", "--rolls"], [1, 2]),
    ],
)
def test_same_names_its_data_sets(run, words, groups):
    Path("both.csv").write_text("face,white,red\n1,5,6\n2,7,8\n")
    for name in "ab":
        Path(f"{name}.csv").write_text("face,count\n1,5\n2,7\n")
    assert run("same", *words, "--json").json["variables"]["theta"]["labels"][0] == groups


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("counts 3,-1,4", "-1"),
        ("counts -3,1,4", "-3"),
        ("counts 3,1.5", "1.5"),
        ("counts 3,nan", "NaN"),
        ("counts 3,x", "'x'"),
        ("counts a=3,4", "Label every value"),
        ("counts absent.csv", "Cannot read absent.csv"),
        ("counts paper:3", "at most 2"),
        ("counts 3,0,4 --prior haldane", "improper"),
        ("counts 3,4 --prior flat", "uniform, jeffreys"),
        ("counts 3,4 --null 1/0,1", "'1/0'"),
        ("counts 3,4 --column a", "chooses from a file"),
        ("same 3,4", "two or more"),
        ("sum --theta 1,1 --theta 1,2 --values 1,2 --values 1,2 --values 1,2", "2 times for 3 dice"),
        ("show absent.nc", "Cannot read"),
        ("verify unicorn", "multinomial"),
    ],
)
def test_bad_input_exits_2_with_one_plain_message(run, line, message):
    done = run(*line.split())
    assert (done.code, done.out, len(done.err.splitlines())) == (2, "", 1)
    assert message in done.err


def test_a_failed_fit_exits_3_and_is_still_printed_and_saved(run):
    done = run("counts", SET_1, "--engine", "mcmc", "--draws", 30, "--save", "fit.nc")
    assert done.code == 3
    assert "DO NOT TRUST" in done.out
    assert "effective sample size" in done.err
    assert run("show", "fit.nc") == done


@pytest.mark.parametrize("path", ["absent/fit.nc", ".", "data.csv", "data.csv/fit.nc", "x" * 300])
def test_an_unwritable_path_is_found_before_sampling(run, monkeypatch, path):
    Path("data.csv").write_text(SET_1)
    monkeypatch.setattr(sampler, "sample", lambda *_: pytest.fail("sampled"))
    done = run("counts", "data.csv", "--engine", "mcmc", "--save", path)
    assert (done.code, Path("data.csv").read_text()) == (2, SET_1)
    assert path in done.err


def test_verify_takes_every_model_of_the_zoo(run, monkeypatch):
    """test_zoo.py samples them all."""
    for name in set(zoo.ZOO) - {"multinomial", "margins-poisson"}:
        monkeypatch.delitem(zoo.ZOO, name)
    done = run("verify", "--seed", 2, "--json")
    assert (done.code, {row["model"] for row in done.json["rows"] if row["passed"]}) == (0, set(zoo.ZOO))


@pytest.mark.parametrize(
    "check",
    [{}, {"exact": lambda problem: None, "estimate": None, "moves": lambda x, *rest: moves(x.changed(prior=9), *rest)}],
    ids=["reference", "density"],
)
def test_verify_fails_a_model_that_is_not_shown_right(run, monkeypatch, check):
    fault = check or {"exact": lambda problem: exact(problem.changed(prior=9))}
    monkeypatch.setitem(zoo.ZOO, "multinomial", replace(zoo.ZOO["multinomial"], **fault))
    done = run("verify", "multinomial", "--seed", 1)
    assert done.code == 3
    assert "FAILED" in done.out


@pytest.mark.parametrize(
    "line",
    [
        "--help",
        f"counts {SET_1} --predict 9 --sum-of 2 --save fit.nc",
        "same paper:1 paper:2",
        "sum",
        "margins --rows 7,3 --columns 4,6 --reference 1,1;0,1 --point entropy",
        "margins --rows 7,3 --columns 4,6 --prior poisson",
    ],
)
def test_exact_answers_load_neither_pymc_nor_arviz(line, tmp_path):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-c", MAIN, *line.split()], capture_output=True, text=True, cwd=tmp_path
    )
    imported = {row.split("|")[-1].strip().split(".")[0] for row in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "numpy" in imported
    assert not imported & {"pymc", "arviz", "arviz_stats", "pytensor", "nutpie", "numba", "matplotlib"}


@pytest.mark.slow
def test_a_terminal_shows_progress_and_ctrl_c_gives_no_result(tmp_path):
    ours, theirs = pty.openpty()
    words = ["counts", SET_1, "--engine", "mcmc", "--draws", "5000000", "--save", "fit.nc"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    # A shell's background job inherits an ignored SIGINT.
    script = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler); {MAIN}"
    with subprocess.Popen(
        [sys.executable, "-c", script, *words], stdout=subprocess.PIPE, stderr=theirs, cwd=tmp_path, env=environment
    ) as process:
        os.close(theirs)
        try:
            shown = b""
            while b"Step size" not in shown:
                shown += os.read(ours, 4096)
            process.send_signal(signal.SIGINT)
            out, _ = process.communicate(timeout=120)
        finally:
            process.kill()
            os.close(ours)
    assert b"Compiling the model" in shown
    assert (process.returncode, out, list(tmp_path.iterdir())) == (130, b"", [])
