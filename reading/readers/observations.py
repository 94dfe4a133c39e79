"""Read raw observations from a table, as the count of each category."""

from collections import Counter
from collections.abc import Iterable, Mapping

from dicezoo.reading.apply.tables import PlannedTable
from dicezoo.reading.apply.tallies import (
    cells_by_group,
    cells_of_columns,
    every_cell,
    in_declared_order,
    split_into_words,
)
from dicezoo.reading.detect.observations import EVERY_CELL, doubt_observations, find_separate_words
from dicezoo.reading.detect.spellings import find_spellings
from dicezoo.reading.formats.counting import RowsAfter
from dicezoo.reading.labels import MAX_FACES, Label
from dicezoo.reading.marks import refuse_error
from dicezoo.reading.numerals import is_error
from dicezoo.reading.plan import UNUSED, told
from dicezoo.reading.readers.steps import require_labels, respelled
from dicezoo.reading.readings import MOST_LISTED
from dicezoo.reading.vectors import DATA_SET_LIMIT, Labelled, Vector, in_face_order, only
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input


def tallies_in(table: PlannedTable, rest: RowsAfter | None) -> dict[str, Vector]:
    """Return the counts of each group, or else of each column of answers, or else of all the cells under ""."""
    if table.layout == EVERY_CELL.value:
        cells, is_one = every_cell(table, rest), len(table.body) == 1 == len(table.keys)
        if table.reading.choose("words are separate", lambda: find_separate_words(cells, is_one), bool):
            cells = split_into_words(cells)
        if table.sheet.headed:
            table.reading.leave_out(f"the heading {table.headings[0]!r}")
        return {"": labelled_counts(table, "", cells)}
    answers = table.places("answers")
    if (group := table.place("groups")) is None:
        columns = zip((table.headings[place] for place in answers), cells_of_columns(table, rest), strict=True)
        return {name: labelled_counts(table, name, _answered(table, name, cells)) for name, cells in columns}
    name = only({table.headings[place]: table.headings[place] for place in answers}, table.name)
    require_labels(table, group, "Name its group, or remove it.")
    groups = cells_by_group(table, respelled(table, group, f"group {table.keys[group]}"))
    for ignored in list(filter(table.reading.request.ignores, groups)):
        table.reading.leave_out(f"the group {ignored!r}")
        del groups[ignored]
    pooled = _pooled(groups.values())
    faces = labelled_counts(table, name, _answered(table, name, pooled))
    DATA_SET_LIMIT.require(len(groups), len(faces), table.name)
    found: dict[str, Vector] = {}
    for key, cells in groups.items():
        counts = _by_label(table, name or EVERY_CELL.value, cells)
        found[str(table.label(key))] = Labelled(((face, counts[face]) for face in faces), table.reading, name)
    return found


def _pooled(parts: Iterable[Counter[str]]) -> Counter[str]:
    total: Counter[str] = Counter()
    for part in parts:
        total.update(part)
    return total


def _answered(table: PlannedTable, name: str, cells: Counter[str]) -> Counter[str]:
    if empty := cells.pop("", 0) + table.sheet.blank_rows:
        what = f"{empty:,} empty cell{'s' * (empty > 1)} of the column {name!r}"
        table.reading.leave_out(what)
        warn_input(f"{table.name}: {what} {'were' if empty > 1 else 'was'} left out.")
    return cells


def _by_label(table: PlannedTable, way: str, cells: Mapping[str, int]) -> Counter[Label]:
    found: Counter[Label] = Counter()
    for text, times in zip(table.spelled(way, list(cells)), cells.values(), strict=True):
        found[table.label(text)] += times
    return found


def labelled_counts(table: PlannedTable, name: str, cells: Counter[str], doubts: bool = True) -> Labelled:
    reading, way = table.reading, name or EVERY_CELL.value
    if len(cells) > MAX_FACES:
        raise InputError(f"{table.name} has over {MAX_FACES:,} different observations. Choose their `column`.")
    for cell in filter(is_error, cells):
        refuse_error(cell, table.name)
    declared = table.sheet.origin.value_labels.get(name, {})
    find_spellings(reading, way, "face", [*declared.values(), *cells])
    counts, ordered = _by_label(table, way, cells), in_declared_order(cells, declared)
    faces = in_face_order(counts) if ordered is None else list(_by_label(table, way, dict.fromkeys(ordered, 0)))
    entries = reading.entries(way)
    entries |= {str(face): told(UNUSED) for face in faces if reading.request.ignores(face)}
    entries |= {label: told(UNUSED) for code, label in declared.items() if reading.request.ignores(code)}
    unused = {key for key, decision in entries.items() if decision.value == UNUSED}
    for face in (face for face in faces if unused and str(face) in unused):
        reading.leave_out(f"the {counts.pop(face, 0):,} answers {face!r}")
    faces = [face for face in faces if str(face) not in unused] if unused else faces
    if doubts and not declared:
        doubt_observations(reading, way, counts)
    reading.list_categories(way, list(map(str, faces[: MOST_LISTED + 1])))
    return Labelled(((face, counts[face]) for face in faces), reading, name)
