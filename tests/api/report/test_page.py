from xml.etree import ElementTree

import pytest
from rich.cells import cell_len

import dicezoo as dz
from dicezoo.report.number_formats import odds

LABELS = ["<script>x</script>", "[bold]b[/bold]", "\x1b[31mred\nline", "赤い面"]


@pytest.fixture
def text():
    return str(dz.fit(dz.Counts(dict(zip(LABELS, [90, 2, 3, 4], strict=True)))))


def test_labels_stay_text_in_a_terminal(text):
    assert "[bold]b[/bold]" in text
    assert r"\x1b[31mred\nline" in text


def test_columns_line_up_with_wide_characters(text):
    table = next(block for block in text.split("\n\n") if block.startswith("The probability of each category"))
    assert len({cell_len(line) for line in table.splitlines()[1:]}) == 1


def test_a_notebook_gets_the_same_answer_with_labels_as_text():
    page = ElementTree.fromstring(dz.fit(dz.Counts({LABELS[0]: 90, "a&b": 2}))._repr_html_())
    assert page.find("p").text.startswith('The most common category is "<script>x</script>"')
    assert [row[0].text for row in page.find(".//tbody")] == [LABELS[0], "a&b"]
    assert page.find(".//script") is None


@pytest.mark.parametrize(("log_bf", "words"), [(1, "2.7 to 1"), (-6.1146, "452 to 1"), (1e4, "about 10^4343 to 1")])
def test_odds(log_bf, words):
    assert odds(log_bf) == words


def test_a_no_break_space_in_a_label_prints_as_a_space(run):
    assert "Strongly agree" in run("counts", "Strongly\xa0agree=3,Agree=4").out
