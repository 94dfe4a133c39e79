"""Any table, written in any layout, is read back exactly or refused. A wrong reading always comes with a warning."""

import gzip
import json
import warnings

import pandas as pd
import pytest
from hypothesis import HealthCheck, assume, event, given, settings
from hypothesis import strategies as st

import dicezoo as dz

LABELS = ["red", "dark green", "Blue", "NA", "Größe", "18-24", "65+", "a, b", "007", "None", "日本"]
COLUMNS = ["north", "South", "site 3", "2019", "Q4"]
# A reader that refused every file would never be wrong, so most must be read.
LEAST_READ = 0.75


@st.composite
def tables(draw):
    labels = draw(st.lists(st.sampled_from(LABELS), min_size=2, max_size=6, unique=True))
    columns = draw(st.lists(st.sampled_from(COLUMNS), min_size=2, max_size=4, unique=True))
    counts = st.lists(
        st.integers(0, draw(st.sampled_from([9, 500, 10**6]))), min_size=len(labels), max_size=len(labels)
    )
    return pd.DataFrame({name: draw(counts) for name in columns}, labels)


@st.composite
def layouts(draw):
    choices = {
        "total_row": [None, "Total", "Base", "All"],
        "total_column": [None, "Total", "Persons"],
        "total_first": [False, True],
        "delimiter": [",", ";", "\t"],
        "thousands": ["", ",", " "],
        "zero": ["0", "", "-"],
        "title": ["", "Table 1. Counts by kind\n\n", "# exported today\n"],
        "description": [False, True],
        "remark": [False, True],
        "note": ["", "\nSource: a survey of some people\n", "* Figures are provisional.\n"],
        "encoding": ["utf-8", "utf-8-sig", "utf-16"],
        "newline": ["\n", "\r\n"],
        "packed": [False, True],
    }
    return {name: draw(st.sampled_from(options)) for name, options in choices.items()}


def written(table, layout, long):
    table = table.copy()
    if layout["total_column"]:
        table[layout["total_column"]] = table.sum(axis=1)
    if layout["total_row"]:
        table.loc[layout["total_row"]] = table.sum()
        table = table.iloc[[-1, *range(len(table) - 1)]] if layout["total_first"] else table
    cells = table.map(lambda x: f"{x:,}".replace(",", layout["thousands"]) if x or long else layout["zero"])
    frame = cells.rename_axis("kind").reset_index()
    frame = frame.melt("kind", var_name="place", value_name="count") if long else frame
    if layout["remark"]:
        frame["remark"] = "checked"
    if layout["description"] and not long:
        frame = pd.concat([pd.DataFrame([[f"Estimate!!{name}" for name in frame]], columns=frame.columns), frame])
    text = layout["title"] + frame.to_csv(index=False, sep=layout["delimiter"]) + layout["note"]
    content = text.replace("\n", layout["newline"]).encode(layout["encoding"])
    return gzip.compress(content) if layout["packed"] else content


def attempt(make, path):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            return make(dz.read(path)), " ".join(str(warning.message) for warning in caught)
        except dz.InputError as error:
            event("refused")
            assert str(path) in str(error) or ". " in str(error)  # noqa: PT017
            return None, ""


def test_several_data_sets(tmp_path):
    path, exact = tmp_path / "table.csv", []

    @settings(max_examples=200)
    @given(tables(), layouts())
    def read_back(table, layout):
        path.write_bytes(written(table, layout, long=False))
        problem, said = attempt(dz.Groups, path)
        if problem is None:
            exact.append(False)
            return
        found = pd.DataFrame(problem.counts, list(map(str, problem.groups)), list(problem.faces)).T
        differing = set(found.index) ^ set(table.index) | set(found.columns) ^ set(table.columns)
        empty = {name for name in table if not table[name].any() and f"the column {name!r}" in str(problem._input)}
        assert all(repr(name) in said for name in differing - empty)
        shared = found.index.intersection(table.index), found.columns.intersection(table.columns)
        assert found.loc[shared].equals(table.loc[shared])
        exact.append(not differing)

    read_back()
    assert sum(exact) > LEAST_READ * len(exact)


def test_a_reference(tmp_path):
    path, accepted = tmp_path / "table.csv", []

    @settings(max_examples=200)
    @given(tables(), layouts(), st.booleans())
    def read_back(table, layout, long):
        table = table + 1
        path.write_bytes(written(table, layout, long))
        labels = {"row_labels": table.index, "column_labels": table.columns}
        problem, _ = attempt(
            lambda x: dz.Margins(table.sum(axis=1).tolist(), table.sum().tolist(), reference=x, **labels), path
        )
        accepted.append(problem is not None)
        if problem is not None:
            assert problem.reference == tuple(map(tuple, table.to_numpy().tolist()))

    read_back()
    assert sum(accepted) > LEAST_READ * len(accepted)


@pytest.mark.parametrize("long", [False, True])
def test_the_plainest_layout_is_not_refused(tmp_path, long):
    table = pd.DataFrame({"north": [3, 5], "South": [7, 1]}, ["red", "Blue"])
    layout = dict.fromkeys(
        ["total_row", "total_column", "description", "remark", "packed", "thousands", "title", "note"], ""
    )
    layout |= {"delimiter": ",", "newline": "\n", "encoding": "utf-8", "zero": "0"}
    (tmp_path / "table.csv").write_bytes(written(table, layout, long))
    assert dz.Margins(table.sum(axis=1), table.sum(), reference=dz.read(tmp_path / "table.csv")).reference == (
        (3, 7),
        (5, 1),
    )


READERS = {
    "counts": lambda data: dz.Counts(dz.read(data, column="north")),
    "groups": dz.Groups,
    "groups by row": lambda data: dz.Groups(data, groups="kind"),
    "survey": dz.Partial.from_survey,
    "species": dz.Richness,
    "table": dz.Table,
    "units": lambda data: dz.Ecological(data, dz.read(data, column="north"), abstain=True),
}


@settings(max_examples=350, suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.filter_too_much])
@given(tables(), layouts(), st.booleans(), st.sampled_from(list(READERS)))
def test_replaying_a_shown_plan_gives_what_guessing_gave(tmp_path, table, layout, long, reader):
    (path := tmp_path / "table.csv").write_bytes(written(table.assign(north=table.iloc[:, 0]), layout, long))
    guessed, _ = attempt(READERS[reader], path)
    assume(guessed is not None)
    shown = json.loads(json.dumps(guessed.plan))
    with warnings.catch_warnings(action="ignore"):
        replayed = READERS[reader](dz.read(path, plan=shown, strict=True))
    event(reader)
    assert (replayed, replayed._input) == (guessed, guessed._input)
