import gzip
from pathlib import Path

import pytest

import dicezoo as dz
from dicezoo.reading.formats import counting


@pytest.mark.parametrize(
    "text",
    [
        "roll\n" + "1\n2\n\n 2\n" * 300,
        "id;roll\r\n" + '1;"a;b"\r\n2;c\r\n3;\r\n' * 300,
        "id,roll\n" + '1,"two\nlines"\n2,c\n' * 300,
        "id,roll\n" + "1,a\n2,b\n" * 300 + "3\n",
        "1\n2\n2\n" * 300,
        "1\n12\n2\n" * 300,
        "flip\r\n" + "T\r\n" * 300 + "H\r\nA\r\n" * 300,
    ],
    ids=["one column", "quotes", "line breaks", "a short row", "digits", "no header", "letters"],
)
def test_the_quick_ways_count_a_long_file_as_the_plain_one_does(run, monkeypatch, text):
    Path("throws.csv.gz").write_bytes(gzip.compress(text.encode()))
    slow = run("counts", "throws.csv.gz", "--rolls", "--json", "--seed", 1)
    monkeypatch.setattr(counting, "WORTH_ARROW", 0)
    assert run("counts", "throws.csv.gz", "--rolls", "--json", "--seed", 1) == slow
    assert sum(slow.counts.values()) in (600, 900)


def test_an_ignored_column_of_a_long_file_moves_no_other(run):
    text = "id,note,roll\n" + "".join(f"{row},x,{1 + row % 2}\n" for row in range(1001))
    assert run("counts", "-:roll", "--rolls", "--ignore", "note", "--json", stdin=text).counts == {1: 501, 2: 500}


def test_answers_too_many_to_hold_are_counted_without_an_option(run, monkeypatch):
    monkeypatch.setattr("dicezoo.reading.formats.cells.MOST_LINES", 500)
    Path("a.csv").write_text("id,answer\n" + "".join(f"{row},{'yes' if row % 4 else 'no'}\n" for row in range(1000)))
    assert run("counts", "a.csv:answer", "--json").counts == {"no": 250, "yes": 750}
    assert dz.Counts(dz.read("a.csv", column="answer")).counts == (250, 750)
