import re
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyreadstat
import pytest
import xlwt
from pyarrow import feather

import dicezoo as dz

FRAME = pd.DataFrame({"kind": ["grün", "b", "c"], "count": [9, 29, 59]})


def xls(name, rows, merged=()):
    book = xlwt.Workbook()
    page = book.add_sheet("data", cell_overwrite_ok=True)
    for (row, column), value in np.ndenumerate(np.array(rows, object)):
        if value == "#DIV/0!":
            page.row(row).set_cell_error(column, value)
        elif value is not None:
            page.write(row, column, value)
    for top, bottom, left, right in merged:
        page.merge(top, bottom, left, right)
    book.save(name)


def xlsx(name, rows, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for top, bottom, left, right in merged:
        book.active.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(name)


def ods(name, rows, merged=()):
    spans = {(top, left): (bottom - top + 1, right - left + 1) for top, bottom, left, right in merged}

    def cell(value, place):
        span = ' table:number-rows-spanned="{}" table:number-columns-spanned="{}"'.format(*spans.get(place, (1, 1)))
        if value is None:
            return "<table:table-cell/>"
        if str(value).startswith("="):
            return f'<table:table-cell table:formula="of:{value}"/>'
        kind = (
            'office:value-type="string"'
            if isinstance(value, str)
            else f'office:value-type="float" office:value="{value}"'
        )
        kind += ' office:string-value="" calcext:value-type="error"' * str(value).startswith("#")
        return f"<table:table-cell {kind}{span}><text:p>{value}</text:p></table:table-cell>"

    spaces = " ".join(
        f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"' for x in ("office", "table", "text", "calcext")
    )
    body = "".join(
        f"<table:table-row>{''.join(cell(x, (row, at)) for at, x in enumerate(cells))}</table:table-row>"
        for row, cells in enumerate(rows)
    )
    with zipfile.ZipFile(name, "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", "<manifest/>")
        file.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="data">{body}'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )


WRITERS = {
    **{f"csv.{x}": lambda name: FRAME.to_csv(name, index=False) for x in ("gz", "bz2", "xz", "zip", "tar.gz")},
    "parquet": FRAME.to_parquet,
    "indexed.parquet": FRAME.set_index("kind").to_parquet,
    "feather": FRAME.to_feather,
    "xlsx": FRAME.to_excel,
    "ods": FRAME.to_excel,
    "xls": lambda name: xls(name, [list(FRAME), *FRAME.to_numpy().tolist()]),
    "dta": lambda name: FRAME.to_stata(name, write_index=False),
    "new.dta": lambda name: FRAME.to_stata(name, version=118),
    "sav": lambda name: pyreadstat.write_sav(FRAME, name),
    "xpt": lambda name: pyreadstat.write_xport(FRAME, name),
    "arrows": pl.from_pandas(FRAME).write_ipc_stream,
}


@pytest.mark.parametrize("ending", WRITERS)
def test_each_format_whatever_its_name_and_a_damaged_copy(run, ending):
    WRITERS[ending](f"data.{ending}")
    content = Path(f"data.{ending}").read_bytes()
    Path("download").write_bytes(content)
    assert run("counts", "download", "--json").counts == {"grün": 9, "b": 29, "c": 59}
    assert dz.Counts(dz.read(f"data.{ending}")).counts == (9, 29, 59)
    Path("download").write_bytes(content[: len(content) // 3])
    assert run("counts", "download").code == 2


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_value_labels_and_questions(run, write):
    frame = pd.DataFrame({"caseid": range(1, 7), "q1": [2, 1, 1, 8, np.nan, 1]})
    labels = {"q1": {1: "Yes", 2: "No", 3: "Maybe", 8: "Other"}}
    write(frame, "poll", column_labels=["Case", "Will you vote?"], variable_value_labels=labels)
    assert run("counts", "poll:Will you vote?", "--json").counts == {"Yes": 3, "No": 1, "Maybe": 0, "Other": 1}
    done = run("partial", "poll", "--unknown", 8, "--event", "Will you vote?=Yes", "--json")
    assert (done.json["answers"]["events"]["Will you vote?=Yes"]["bounds"], done.err) == (
        pytest.approx([3 / 6, 5 / 6]),
        "",
    )


def test_codes_that_spss_declares_missing(run):
    options = {"variable_value_labels": {"q": {1: "Yes", 2: "No", 9: "Gone"}}, "missing_ranges": {"q": [9]}}
    pyreadstat.write_sav(pd.DataFrame({"q": [1, 2, 9, 1]}), "poll.sav", **options)
    found = run("partial", "poll.sav", "--json").json["problem"]["arguments"]
    assert found["counts"] == [[["Yes"], 2], [["No"], 1], [["Yes", "No"], 1]]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "write", [pyreadstat.write_por, lambda frame, name: feather.write_feather(frame, name, version=1)]
)
def test_older_formats(run, write):
    write(pd.DataFrame({"KIND": ["a", "b"], "N": [9, 29]}), "download")
    assert run("counts", "download", "--json").counts == {"a": 9, "b": 29}


def test_an_archive_of_several_files(run):
    with zipfile.ZipFile("all.zip", "w") as archive:
        archive.writestr("x/Data.csv", "a,1\nb,2\n")
        archive.writestr("x/Column-Metadata.csv", "a,b\n")
        archive.writestr("__MACOSX/x/._Data.csv", "junk")
    assert run("counts", "all.zip", "--json").counts == {"a": 1, "b": 2}
    with zipfile.ZipFile("all.zip", "a") as archive:
        archive.writestr("x/More.csv", "a,5\nb,6\n")
    assert "Choose one, as in --sheet" in run("counts", "all.zip").err
    assert run("counts", "all.zip", "--sheet", "More.csv", "--json").counts == {"a": 5, "b": 6}


@pytest.mark.parametrize("name", ["big.gz", "big.zip", "big.parquet"])
def test_the_size_limit_applies_after_unpacking(run, monkeypatch, name):
    for module in ("archives", "columnar"):
        monkeypatch.setattr(f"dicezoo.reading.formats.{module}.MOST_BYTES", 10_000)
    frame = pd.DataFrame({"roll": ["heads"] * 5000})
    frame.to_parquet(name) if name.endswith("parquet") else frame.to_csv(name, index=False)
    assert Path(name).stat().st_size < 10_000
    assert "when unpacked" in run("counts", name, "--rolls").err


@pytest.mark.parametrize(
    ("write", "cell"),
    [(xlsx, "#DIV/0!"), (xlsx, "#N/A"), (xlsx, "=5+15"), (xls, "#DIV/0!"), (ods, "#DIV/0!"), (ods, "=5+15")],
)
def test_a_cell_without_a_value_is_refused_by_name(run, write, cell):
    for place in range(3):
        write("book", [[cell if row == place else 10] for row in range(3)])
        for flags in ([], ["--rolls"]):
            done = run("counts", "book", *flags)
            assert (done.code, f"cell A{place + 1} " in done.err) == (2, True)
    write("book", [["kind", "seen", "share"], ["a", 3, cell], ["b", 4, cell]])
    assert "cell C2" in run("same", "book").err
    assert run("counts", "book:seen", "--json").counts == {"a": 3, "b": 4}


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_merged_cells(run, write):
    def sets(rows, merged, *flags):
        write("book", rows, merged)
        done = run("same", "book", "--json", *flags)
        return (
            done.err
            if done.code
            else dict(zip(*map(done.json["problem"]["arguments"].get, ("groups", "counts")), strict=True))
        )

    title = ["Answers by site", None, None]
    long = [title, ["site", "answer", "count"], ["x", "yes", 3], [None, "no", 4], ["y", "yes", 5], [None, "no", 9]]
    assert sets(long, [(0, 0, 0, 2), (2, 3, 0, 0), (4, 5, 0, 0)], "--group", "site") == {"x": [3, 4], "y": [5, 9]}
    wide = [
        ["answer", 2019, None, 2020, None],
        [None, "men", "women", "men", "women"],
        ["yes", 1, 2, 4, 9],
        ["no", 5, 6, 7, 8],
    ]
    assert sets(wide, [(0, 1, 0, 0), (0, 0, 1, 2), (0, 0, 3, 4)]) == {
        "2019 men": [1, 5],
        "2019 women": [2, 6],
        "2020 men": [4, 7],
        "2020 women": [9, 8],
    }
    shared = [["answer", "x", "y"], ["yes", 3, 5], ["no", 4, 6], ["maybe", None, 1]]
    assert "cell B3 is one number merged" in sets(shared, [(2, 3, 1, 1)])


@pytest.mark.filterwarnings("error")
def test_a_scale_with_labels_at_its_ends_keeps_its_order(tmp_path):
    frame, labels = pd.DataFrame({"q": [5.0, 2, 3, 4, 5, 1, 2]}), {"q": {1: "Bad", 5: "Good"}}
    pyreadstat.write_sav(frame, tmp_path / "a.sav", variable_value_labels=labels)
    found = dz.Counts(dz.read(tmp_path / "a.sav", column="q"))
    assert (found.faces, found.counts) == (("Bad", "2", "3", "4", "Good"), (1, 2, 1, 1, 2))


@pytest.mark.parametrize("rows", [slice(2, None), slice(None, None, 2), [4, 1]])
def test_the_row_numbers_of_a_filtered_frame_are_no_labels(tmp_path, rows):
    frame = pd.DataFrame({"count": [5, 9, 31, 14, 22], "kind": list("abcde")}).iloc[rows]
    frame.to_parquet(tmp_path / "a")
    assert dz.Counts(dz.read(tmp_path / "a")).faces == tuple(frame["kind"])


@pytest.mark.parametrize("method", ["to_parquet", "to_feather"])
def test_the_types_that_pandas_adds_to_arrow(tmp_path, method):
    months, brackets = pd.period_range("2020-01", periods=2, freq="M"), pd.interval_range(0, 20, 2)
    frame = pd.DataFrame(
        {"month": months, "bracket": brackets, "answer": pd.Categorical(["b", "b"], list("abc")), "n": [3, 4]}
    )
    getattr(frame, method)(tmp_path / "a")
    # A new process has not imported pandas, so Arrow does not know these types.
    script = f"import dicezoo as dz; print(dz.Counts(dz.read({str(tmp_path / 'a')!r}, column='month')).faces)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "('2020-01', '2020-02')"
    assert dz.Counts(dz.read(tmp_path / "a", column="month")).faces == ("2020-01", "2020-02")
    assert dz.Binned(dz.read(tmp_path / "a", ignore="month")).edges == ((0, 10), (10, 20))
    assert dz.Counts.from_rolls(dz.read(tmp_path / "a", column="answer")).counts == (0, 2, 0)


def test_the_brackets_of_cut_in_a_feather_file(tmp_path):
    pd.DataFrame({"age": pd.cut([1, 2, 25], [0, 10, 20, 30])}).to_feather(tmp_path / "a")
    script = (
        f"import dicezoo as dz; x = dz.Counts.from_rolls(dz.read({str(tmp_path / 'a')!r})); print(x.faces[0], x.counts)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "(0, 10] (2, 0, 1)"


@pytest.mark.parametrize("method", ["write_ipc", "write_ipc_stream", "write_parquet", "to_arrow", "clone"])
def test_the_types_of_polars(tmp_path, method):
    frame = pl.DataFrame(
        {
            "kind": pl.Series(["b", "a", "b"], dtype=pl.Categorical),
            "grade": pl.Series(["x", "y", "x"], dtype=pl.Enum(["y", "x", "z"])),
            "either": [["a", "b"], ["a"], ["b"]],
        }
    )
    data = getattr(frame, method)(*[tmp_path / "a"] * method.startswith("write"))
    data = tmp_path / "a" if method.startswith("write") else data
    kinds, grades = (dz.Counts.from_rolls(dz.read(data, column=name)) for name in ("kind", "grade"))
    assert (dict(zip(kinds.faces, kinds.counts, strict=True)), grades.counts) == ({"b": 2, "a": 1}, (1, 2, 0))
    assert dz.Partial.from_survey(dz.read(data, column="either")).counts[-1] == (("a", "b"), 1)


def test_integers_of_128_bits(tmp_path):
    frame = pl.DataFrame({"kind": ["a", "b"], "n": pl.Series([4, 9], dtype=pl.Int128)})
    assert dz.Counts(frame).counts == dz.Counts(frame["n"]).counts == (4, 9)
    frame.write_ipc(tmp_path / "a")
    with pytest.raises(dz.InputError, match="a type of column that is not read"):
        dz.read(tmp_path / "a")


@pytest.mark.parametrize(("start", "said"), [(b"%PDF-1.7", "a PDF"), (b"**COMPRESSED** ", "SAS CPORT")])
def test_a_format_that_is_not_read_is_named(run, start, said):
    Path("download").write_bytes(start + bytes(200))
    assert said in run("counts", "download").err


@pytest.mark.parametrize(("weights", "expected"), [([10, 1, 5], {"a": 15, "b": 1}), ([0.5, 1, 1.5], {"a": 2, "b": 1})])
def test_the_weights_that_an_spss_file_declares(run, weights, expected):
    frame = pd.DataFrame({"comment": ["a remark of 19 bytes", "", ""], "q": list("aba"), "w": weights})
    pyreadstat.write_sav(frame, "a.sav")
    # pyreadstat cannot write WEIGHT BY. The comment takes three units of 8 bytes and q one, so w is the fifth.
    content = Path("a.sav").read_bytes()
    Path("a.sav").write_bytes(content[:76] + (5).to_bytes(4, sys.byteorder) + content[80:])
    done = run("counts", "a.sav:q", "--json")
    assert (done.counts, "weighted by 'w'" in done.err) == (expected, True)
    survey = run("partial", "a.sav:q", "--json")
    assert [n for _, n in survey.json["problem"]["arguments"]["counts"]] == list(expected.values())


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_only_a_workbooks_text_has_a_decimal_comma(run, write):
    write("book", [["kind", "share"], ["a", 28.125], ["b", 68.375], ["c", "3,5"]])
    for flags in ([], ["--decimal", ","]):
        assert run("shares", "book", "--json", *flags).json["problem"]["arguments"]["shares"] == [28.125, 68.375, 3.5]


def styled_xlsx(name, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for line in range(2, len(rows) + 1):
        book.active[f"A{line}"].number_format, book.active[f"C{line}"].number_format = "00000", "0%"
    book.active.row_dimensions[3].hidden = True
    book.active["XFD700"].fill = openpyxl.styles.PatternFill("solid", "FFFF00")
    book.save(name)


def styled_xls(name, rows):
    book = xlwt.Workbook()
    page, styles = book.add_sheet("data"), [xlwt.easyxf(num_format_str=x) for x in ("00000", "General", "0%")]
    for (row, column), value in np.ndenumerate(np.array(rows, object)):
        page.write(row, column, value, styles[column])
    page.row(2).hidden = True
    book.save(name)


def styled_ods(name, rows):
    ods(name, rows)
    with zipfile.ZipFile(name) as file:
        parts = {part: file.read(part).decode() for part in file.namelist()}
    xml = re.sub(r'"float"( office:value="0\.)', r'"percentage"\1', parts["content.xml"]).replace(
        "<text:p>21", "<text:p>021"
    )
    before = xml.split("<table:table-row>")
    parts["content.xml"] = "<table:table-row>".join(before[:3]) + '<table:table-row table:visibility="filter">'
    parts["content.xml"] += "<table:table-row>".join(before[3:])
    with zipfile.ZipFile(name, "w") as file:
        for part, text in parts.items():
            file.writestr(part, text)


@pytest.mark.parametrize("write", [styled_xlsx, styled_xls, styled_ods])
def test_a_workbook_is_read_as_it_is_shown_and_hidden_rows_are_mentioned(run, write):
    write("book", [["zip code", "homes", "of all"], [2134, 57, 0.57], [2135, 13, 0.13], [10001, 30, 0.3]])
    done = run("counts", "book", "--json")
    assert (done.counts, "hidden or filtered out (3)" in done.err) == ({"02134": 57, "02135": 13, "10001": 30}, True)
    Path("plan.json").write_text(run("counts", "book", "--show-plan").out.replace('"is": "read"', '"is": "unused"'))
    assert run("counts", "book", "--plan", "plan.json", "--strict", "--json").counts == {"02134": 57, "10001": 30}
