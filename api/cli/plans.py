"""Read a command's arguments while keeping a record of it, and print the plan if the user asked for it."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from typer import Exit

from dicezoo.arguments.reader import Reader
from dicezoo.cli import output
from dicezoo.cli.advice import for_this_command
from dicezoo.reading.readings import Reading, logging_readings, plans_of
from dicezoo.runtime.errors import GuessError, InputError
from dicezoo.runtime.input_warnings import collect_input_warnings, warn_input


@contextmanager
def reading_arguments(reader: Reader) -> Iterator[tuple[list[str], list[Reading]]]:
    """Collect the input warnings and the readings. The warnings are complete only after the block ends.

    With --show-plan the program ends after the block. The plan is shown even if the data were refused, so that the user
    can see why and correct it.
    """
    readings: list[Reading] = []
    try:
        with collect_input_warnings() as cautions, logging_readings(readings):
            yield cautions, readings
            reader.finish()
    except InputError:
        if reader.show_plan and plans_of(readings):
            _print_plan(reader.plan_of(readings))
        raise
    cautions[:] = map(for_this_command, cautions)
    if reader.show_plan:
        _print_plan(reader.plan_of(readings))
        output.warn(cautions)
        raise Exit


def read_every_group(make: Callable[[], object], reader: Reader, split: Callable[[], list[str]], by: str) -> None:
    """For --show-plan and --strict, read all the groups of --by before any is fitted."""
    if not (reader.show_plan or reader.strict):
        return
    with reading_arguments(reader):
        for name in split():
            reader.turn_to(by, name)
            try:
                make()
            except GuessError:
                raise
            except InputError as error:
                warn_input(f"{by} {name} cannot be fitted: {error}")


def _print_plan(document: dict[str, Any]) -> None:
    output.write_out(_indented(document))


def _indented(value: Any, margin: str = "") -> str:
    """Write a plan as JSON with one decision on each line, so that it is easy to read and to edit."""
    inner = f"{margin}  "
    if isinstance(value, dict) and isinstance(value.get("basis"), str):
        return _one_line(value | {"why": for_this_command(value["why"])})
    if isinstance(value, dict) and value:
        lines = [f"{inner}{_one_line(key)}: {_indented(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{margin}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(inner + _indented(item, inner) for item in value) + f"\n{margin}]"
    return _one_line(value)


def _one_line(value: Any) -> str:
    # Letters such as ü stay readable only if the file that receives them is sure to be UTF-8.
    text = json.dumps(value, ensure_ascii=False)
    is_utf8 = (sys.stdout.encoding or "").casefold().replace("-", "") == "utf8"
    return text if is_utf8 and text.isprintable() else json.dumps(value)
