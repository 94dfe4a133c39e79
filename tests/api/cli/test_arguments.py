"""Choosing columns, the account of what was read, the advice in messages, and how the program ends."""

import ast
import re
import resource
import subprocess
import sys
from pathlib import Path

import pytest

import dicezoo as dz
from dicezoo.cli.advice import flags_advised
from dicezoo.cli.main import flags_by_command

ROOT = Path(__file__).parents[3]
PROGRAM = [sys.executable, "-c", "from dicezoo.cli.main import main; main()"]
PEAS = (
    "Mendel's peas\n\nkind,observed,expected,size\na,315,312.75,1\nb,101,104.25,2\nc,108,104.25,4\nTotal,524,521.25,7\n"
)


@pytest.fixture
def peas(run):
    Path("peas.csv").write_text(PEAS)
    return lambda words: run(*words.split(), "--json", "--seed", 1)


@pytest.mark.parametrize(
    ("words", "key", "expected"),
    [
        ("counts peas.csv:observed --null peas.csv:expected", "null", [312.75, 104.25, 104.25]),
        ("counts peas.csv:observed --null 9:3:1", "null", [9, 3, 1]),
        ("counts peas.csv:observed --prior peas.csv:size", "prior", [1, 2, 4]),
        ("counts peas.csv:observed --values peas.csv:size", "values", [1, 2, 4]),
        ("same peas.csv:observed peas.csv:size", "groups", ["observed", "size"]),
        ("tilted peas.csv:observed --reference peas.csv:size", "reference", [1, 2, 4]),
        ("partial peas.csv --column observed", "faces", ["a", "b", "c"]),
        ("unseen peas.csv:size", "counts", [1, 2, 4]),
        ("margins --rows peas.csv:size --columns 3,4 --prior gaussian", "rows", [1, 2, 4]),
        ("margins --rows peas.csv --column size --columns 3,4 --prior gaussian", "rows", [1, 2, 4]),
        (
            "moments --values peas.csv:size --mean 2 --counts peas.csv --column observed --fusion dirichlet",
            "counts",
            [315, 101, 108],
        ),
    ],
)
def test_a_column_wherever_a_command_takes_data(peas, words, key, expected):
    done = peas(words)
    assert (done.json["problem"]["arguments"][key], "peas.csv" in done.err) == (expected, False)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("counts peas.csv --column observed --column size", "--column is given for observed, size"),
        ("unseen peas.csv --column observed --column size", "--column is given for observed, size"),
        ("counts peas.csv:observed --column size", "Leave one of them out"),
        ("counts peas.csv:seen", "no columns called 'seen'"),
        ("counts pees.csv:observed", "Cannot read pees.csv:"),
        ("counts 3,4 --null pees.csv", "Cannot read pees.csv:"),
        ("margins --rows 1,2 --rows 2,1 --columns 1,2", "--rows is given twice"),
        ("margins --rows peas.csv --columns 1,2 --column seen", "No file has the column 'seen'"),
        ("same peas.csv --trials observed", "--successes"),
    ],
)
def test_refusals(peas, words, message):
    done = peas(words)
    assert (done.code, message in done.err) == (2, True)


def test_an_ignored_name_that_matches_nothing(peas):
    assert "--ignore d matches no row" in peas("counts peas.csv:observed --ignore d").err


def test_every_kind_of_result_says_what_was_read(peas, run):
    left_out = ["1 line above the table", "the column 'expected'", "the column 'size'", "the total row 'Total'"]
    expected = [{"source": "peas.csv", "columns": ["kind", "observed"], "rows": 4, "left_out": left_out}]
    assert peas("counts peas.csv:observed --save fit.nc --report fit.html").json["input"] == expected
    assert run("show", "fit.nc", "--json").json["input"] == peas("compare peas.csv:observed").json["input"] == expected
    assert peas("sensitivity fit.nc --redraws 1").json["input"] == expected
    assert peas("margins --rows peas.csv:observed --columns 24,500 --point entropy").json["input"][0] == expected[0]
    assert dz.fit(dz.Counts(dz.read("peas.csv", column="observed"))).to_dict()["input"] == expected
    sentence = "Read 4 rows from peas.csv, using the columns 'kind', 'observed'. Left out: 1 line above the table"
    assert sentence in run("show", "fit.nc").prose
    assert sentence.replace("'", "&#x27;") in Path("fit.html").read_text("utf-8")


def test_the_groups_of_a_file_are_one_reading(run):
    done = run("counts", "-", "--by", "site", "--json", stdin="site,kind,n\nx,a,1\nx,b,2\ny,a,3\ny,b,5\ny,Total,8\n")
    assert done.json["input"] == [
        {"source": "standard input", "columns": ["site", "kind", "n"], "rows": 5, "left_out": ["the total row 'Total'"]}
    ]


def strings_in(folder):
    for file in (ROOT / folder).rglob("*.py"):
        yield from (
            x.value
            for x in ast.walk(ast.parse(file.read_text("utf-8")))
            if isinstance(x, ast.Constant) and isinstance(x.value, str)
        )


@pytest.mark.parametrize(
    ("folders", "commands"),
    [
        ("api problems maxent", " ".join(flags_by_command())),
        ("api/families/counts problems/counts", "counts same tilted sum"),
        ("api/families/partial problems/partial", "partial shares"),
        ("api/families/unseen problems/unseen", "unseen richness"),
        ("api/families/moments problems/moments", "moments binned"),
        ("api/families/tables problems/tables", "margins table"),
        ("api/families/ecological problems/ecological", "ecological"),
    ],
    ids=lambda text: text.split()[0],
)
def test_every_flag_named_in_the_source_exists(folders, commands):
    named = {flag for folder in folders.split() for text in strings_in(folder) for flag in flags_advised(text)}
    assert named
    assert named - {"--help", "--version"} <= set().union(*map(flags_by_command().get, commands.split()))


COMMANDS = [
    *(f"{name} f.csv" for name in ("counts", "same", "tilted", "partial", "shares", "unseen", "compare")),
    "moments --values 1..3 --mean 2 --counts f.csv --point",
    "margins --rows f.csv --columns 1,2 --point entropy",
    "margins --rows 1,2 --columns 1,2 --reference f.csv --point entropy",
    "ecological f.csv g.csv",
]
BAD_FILES = [
    "a,b",
    "k,n\na,x\nb,y",
    "k,n\na,1\na,2",
    "1,2,3\n4,5,6\n7,8,x",
    "k,n\na,1,2",
    "k,n\na,1\nTotal,5",
    "k,n\na,1",
]


@pytest.mark.parametrize("command", COMMANDS)
def test_an_error_gives_a_remedy_that_its_command_has(run, command):
    """The fixture `run` checks the flags of every message, here and in all other tests."""
    Path("g.csv").write_text("unit,x,y\nu,1,2\n")
    refusals = []
    for text in BAD_FILES:
        Path("f.csv").write_text(text)
        refusals += [done.err.splitlines()[-1]] if (done := run(*command.split())).code else []
    assert len(refusals) >= 4
    assert [text for text in refusals if not re.search(r"\. [A-Z]", text)] == []


@pytest.mark.parametrize(
    "words",
    ["simulate --throws 300000", f"counts {','.join(map(str, range(3000)))} --json"],
    ids=["simulate", "counts"],
)
def test_a_closed_pipe_ends_quietly(words):
    with subprocess.Popen([*PROGRAM, *words.split()], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.read(1)
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize("engine", ["exact", "mcmc"])
def test_a_run_that_does_not_fit_in_memory(tmp_path, engine):
    done = subprocess.run(
        [*PROGRAM, *f"counts 3,4 --draws 10000000 --chains 16 --engine {engine} --save".split(), tmp_path / "fit.nc"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30, 4 * 2**30)),
    )
    assert (done.returncode, done.stderr.count("\n"), "Take fewer draws" in done.stderr) == (2, 1, True)
    assert list(tmp_path.iterdir()) == []


def test_running_out_of_memory_anywhere_is_a_plain_error(run, monkeypatch):
    monkeypatch.setattr("dicezoo.cli.fit_commands.fitted", lambda *_: bytearray(2**60))
    assert run("counts", "3,4").err.startswith("Error: This run needs more memory")
