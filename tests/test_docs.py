"""Runs the examples of the README and the docs: each page in order, in its own folder."""

import doctest
import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

from dicezoo.cli.main import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
QUICK_PAGES = {"README.md", "files.md", "fits.md"}
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.slow] * (page.name not in QUICK_PAGES)) for page in PAGES if blocks(page)],
    ids=lambda page: page.name,
)
def test_examples(page, run):
    names = {}
    shutil.copytree(ROOT / "examples", "examples")
    for file, text in re.findall(
        r"as `(\w+\.csv)`[^`]*^```csv\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL
    ):
        Path(file).write_text(text, "utf-8")
    for language, code in blocks(page):
        assert language in ("console", "pycon", "python", "sh", "text", "csv"), "such an example would not be run"
        if language == "python":
            Path("test_example.py").write_text(code)
            subprocess.run([sys.executable, "-m", "pytest", "-q", "test_example.py"], check=True)
        if language == "pycon":
            example, report = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0), []
            doctest.DocTestRunner(optionflags=FLAGS).run(example, out=report.append, clear_globs=False)
            assert not report, "".join(report)
            names = example.globs
        for command, shown in re.findall(r"^\$ dicezoo (.*)\n((?:(?!\$ ).*\n)*)", code, re.MULTILINE):
            done = run(*shlex.split(command))
            assert done.code == 0, done.err
            assert doctest.OutputChecker().check_output(shown, done.out, FLAGS), f"{command}\n{done.out}"


def test_the_readmes_main_command(run):
    (words,) = re.findall(r"^pip install uv && uv run dicezoo (.*)", PAGES[0].read_text("utf-8"), re.MULTILINE)
    shutil.copytree(ROOT / "examples", "examples")
    done = run(*words.split(), "--seed", 1)
    assert done.code == 0
    assert 'attendance "yes" with independence "yes": 89.' in done.prose
    assert "importance sampling passed" in done.prose


def commands():
    program = get_command(app)
    return {name: program.get_command(None, name) for name in program.list_commands(None)}


def test_the_page_of_commands_has_every_command():
    rows = re.findall(r"^\| (`.*`) \|", (ROOT / "docs/commands.md").read_text("utf-8"), re.MULTILINE)
    assert sorted(re.findall(r"\w+", " ".join(rows))) == sorted(commands())


def test_help_explains_every_flag():
    # The manual leaves that to --help.
    assert [(name, x.name) for name, command in commands().items() for x in command.params if not x.help] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_flags_that_a_page_names_exist(page):
    flags = {flag for command in commands().values() for x in command.params for flag in x.opts + x.secondary_opts}
    spans = re.findall(r"(?<!`)`((?:dicezoo |--)[^`]*)`", page.read_text("utf-8"))
    # The last two belong to pytest and to a benchmark.
    assert set(re.findall(r"--[\w-]+", " ".join(spans))) - flags - {"--help", "--salt", "--first"} == set()


def test_ci_runs_the_readmes_test_command_and_then_the_slow_tests():
    *_, quick, slow = filter(None, (ROOT / ".ci/run").read_text().splitlines())
    assert ("sh", quick + "\n") in blocks(PAGES[0])
    assert slow == "uv run pytest -m slow"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_sites_menu_lists_every_page():
    # Zensical's strict build finds broken links and anchors, but not a wrong menu.
    listed = re.findall(r"[\w/-]+\.md", (ROOT / "mkdocs.yml").read_text("utf-8"))
    assert sorted(ROOT / "docs" / name for name in listed) == PAGES[1:]


def test_the_readmes_anchors_exist():
    # The README is not part of the site, so the build does not check it.
    for page, anchor in re.findall(r"\]\(([^)#]+)#([^)]+)\)", PAGES[0].read_text("utf-8")):
        headings = re.findall(r"^#+ (.*)", (ROOT / page).read_text("utf-8"), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings], page


def test_the_architecture_names_only_files_that_exist():
    paths = re.findall(r"`((?:[a-z_]+/)+(?:[a-z_]+\.(?:py|txt))?)`", (ROOT / "docs/architecture.md").read_text("utf-8"))
    assert len(paths) > 20
    assert [path for path in paths if not (ROOT / path).exists()] == []


@pytest.mark.slow
def test_the_notebook_runs_and_draws_each_problem():
    from matplotlib import pyplot

    cells, names = json.loads((ROOT / "examples/seven_problems.ipynb").read_text("utf-8"))["cells"], {}
    pyplot.switch_backend("agg")
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert len(pyplot.get_fignums()) == 7
