"""Messages name Python's arguments in Python and flags on the command line, and output is safe to open."""

import ast
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from dicezoo.cli.advice import flags_advised, with_flags
from dicezoo.cli.main import flags_by_command

ROOT = Path(__file__).parents[3]
LOWER_LAYERS = ("runtime", "maxent", "reading", "problems", "models", "inference", "compare")


def strings_below_the_interface():
    for file in (file for layer in LOWER_LAYERS for file in (ROOT / layer).rglob("*.py")):
        tree = ast.parse(file.read_text("utf-8"))
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                yield file.name, node.value


def test_lower_layers_spell_no_flag_and_name_only_arguments_that_have_one():
    strings, flags = list(strings_below_the_interface()), set().union(*flags_by_command().values())
    assert [own for own in strings if re.search(r"(?<![\w-])--[a-z]|\bdicezoo [a-z]+ -", own[1])] == []
    spelled = [with_flags(f" {name} ") for _, text in strings for name in re.findall(r"`[a-z][^` {]*`", text)]
    assert len(spelled) > 50
    assert [text for text in spelled if "`" in text or not set(flags_advised(text)) <= flags] == []


@pytest.mark.parametrize(
    ("message", "spelled"),
    [
        ("Give `dz.read(data, keep='All ages')`.", "Give --keep 'All ages'."),
        ("Give `dz.read(data, header_rows=0)` or `faces`.", "Give --header-rows 0 or --faces."),
        ("Give `groups='arm'`, `pool=True` or `counts=False`.", "Give --group arm, --pool or --amounts."),
        ("Give `unknown=['-9', '99']` or `marks={'c': '1-4'}`.", "Give --unknown=-9,99 or --mark c=1-4."),
        ("Use `dz.Groups` with `trials='n'`.", "Use dicezoo same --trials n."),
        ("The label '`rm`' is odd.", "The label '`rm`' is odd."),
    ],
)
def test_arguments_become_flags(message, spelled):
    assert with_flags(message) == spelled


@pytest.mark.parametrize(
    ("command", "text"),
    [
        ("counts", "ki\x1bnd,n\na\x01\x1b[2J,3\nb\x9b\u202e,4\n"),
        ("same", "answer,x\x02,y\x7f\na\x01,3,9\nb,4,1\n"),
        ("table", "are\x03a,se\x04x,n\na\x01,m\x02,3\na\x01,f,4\nb,m\x02,5\nb,f,9\n"),
    ],
)
def test_control_characters_reach_no_file(run, command, text):
    done = run(command, "-", "--plot", "p.svg", "--report", "r.html", "--csv", "t.csv", stdin=text)
    written = [done.out, done.err, *(Path(name).read_text("utf-8") for name in ("p.svg", "r.html", "t.csv"))]
    assert (done.code, re.findall("[\0-\x08\x0b-\x1f\x7f-\x9f\u202e]", "".join(written))) == (0, [])
    assert "a\\x01" in written[-1]
    ElementTree.parse("p.svg")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="It needs a device that is always full.")
def test_a_full_disk_on_standard_output_gets_a_plain_message(tmp_path):
    program = [sys.executable, "-c", "from dicezoo.cli.launch import launch; launch()"]
    with Path("/dev/full").open("w") as full:
        command = [*program, "counts", "3,4", "--csv", tmp_path / "t.csv"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (done.returncode, done.stderr.count("\n"), (tmp_path / "t.csv").exists()) == (2, 1, True)
    assert "No space left" in done.stderr
