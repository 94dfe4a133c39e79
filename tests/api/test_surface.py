"""The public surface is pinned in surface.txt. Whatever is released must stay there."""

import inspect
from pathlib import Path

import pytest
import typer

import dicezoo as dz
from dicezoo.cli.main import app
from dicezoo.zoo import examples

COMMANDS = typer.main.get_command(app).commands
PINNED = set((Path(__file__).parent / "surface.txt").read_text().splitlines())
# These defaults are now None, which is told from a named value. The released value can still be given.
NOW_NONE = {"dz.Ecological(context=0.4)", "dz.Table(prior='gamma')", "dz.Margins(prior='gamma')"}
METHODS = ("changed", "from_rolls", "from_survey", "from_stars", "from_frequencies", "point", "rake", "plan")


def arguments(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        position = f" at {place}" * (parameter.kind is parameter.POSITIONAL_OR_KEYWORD)
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        yield from [f"{name}({parameter.name}{default}){position}"] * (parameter.name != "self")


def python_surface():
    for prefix, module in (("dz", dz), ("dz.maxent", dz.maxent)):
        for name in module.__all__:
            yield (full := f"{prefix}.{name}")
            thing = getattr(module, name)
            is_result = thing in (
                dz.Fit,
                dz.Study,
                dz.Check,
                dz.Target,
                dz.Example,
                dz.maxent.Solution,
                dz.maxent.MeanSolution,
            )
            if callable(thing) and not is_result and not (isinstance(thing, type) and issubclass(thing, Exception)):
                yield from arguments(full, thing)
            members = (
                {*dir(thing), *getattr(thing, "__annotations__", ())} if is_result else set(METHODS) & set(dir(thing))
            )
            for member in (member for member in members if not member.startswith("_")):
                yield f"{full}.{member}"
                if inspect.isroutine(getattr(thing, member, None)):
                    yield from arguments(f"{full}.{member}", getattr(thing, member))


def flags():
    for name, command in COMMANDS.items():
        yield from (
            f"dicezoo {name} {flag}" for x in command.params for flag in x.opts + x.secondary_opts if flag[0] == "-"
        )


def keys(document, path):
    for key, value in document.items() if isinstance(document, dict) else ():
        yield f"{path}.{key}"
        yield from (
            ()
            if key in ("arguments", "versions")
            else keys(value[0] if isinstance(value, list) and value else value, f"{path}.{key}")
        )


def json_keys():
    for problem in {type(problem): problem for _, problem in reversed(examples())}.values():
        yield from keys(dz.fit(problem, seed=1).to_dict(), f"json {type(problem).__name__}")
    yield from keys(dz.compare([dz.Counts([3, 4]), dz.Tilted([3, 4])]).to_dict(), "json compare")
    yield from keys(dz.sensitivity(dz.Counts([3, 4]), redraws=1).to_dict(), "json sensitivity")


@pytest.mark.parametrize(
    ("start", "found"),
    [("dz.", python_surface), ("dicezoo ", flags), pytest.param("json ", json_keys, marks=pytest.mark.slow)],
)
def test_the_surface_is_as_pinned(start, found):
    assert set(found()) == {line for line in PINNED - NOW_NONE if line.startswith(start)}


@pytest.mark.parametrize("name", COMMANDS)
def test_every_commands_help_has_an_example(run, name):
    assert f"Example: dicezoo {name}" in run(name, "--help").prose
