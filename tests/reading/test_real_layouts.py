"""The layouts of real exports, each through a file and through a DataFrame."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import dicezoo as dz

ANSWERS = "".join(f"{101 + row},{'AAB'[row % 3]}\n" for row in range(12))
EXPORTS = {
    "SurveyMonkey": ("Respondent ID,Which logo?\n,Response\n", "Which logo?"),
    "Qualtrics": (
        'ResponseId,Q2\nResponse ID,Which logo?\n"{""ImportId"":""_recordId""}","{""ImportId"":""QID2""}"\n',
        "Q2",
    ),
    "Qualtrics by question": ("ResponseId,Q2\nResponse ID,Which logo?\n", "which logo?"),
    "a question alone": ("case,Q2\n,Which logo do you like?\n", "Q2"),
}


@pytest.mark.parametrize(("header", "column"), EXPORTS.values(), ids=EXPORTS)
def test_no_header_row_is_an_answer(read, header, column):
    found = read(
        ["counts", "a.csv", "--rolls", "--column", column],
        lambda x: dz.Counts.from_rolls(dz.read(x, column=column)),
        header + ANSWERS,
    )
    assert (found.arguments["faces"], found.arguments["counts"], found.account[0]["rows"]) == (["A", "B"], [8, 4], 12)
    survey = read("partial a.csv", dz.Partial.from_survey, header + ANSWERS)
    assert survey.arguments["counts"] == [[["A"], 8], [["B"], 4]]


def test_a_column_of_an_export_that_pandas_read():
    frame = pd.read_csv(io.StringIO(EXPORTS["Qualtrics"][0] + ANSWERS))
    assert dz.Counts.from_rolls(frame["Q2"]).counts == (8, 4)


def test_the_parts_of_a_matrix_question_are_columns_of_their_own(read):
    text = "Respondent ID,How good?,\n,Price,Service\n" + "".join(f"{row},{'gb'[row % 2]}ad,fine\n" for row in range(9))
    text += "9,bad,poor\n"
    found = read("counts a.csv --column Service", lambda x: dz.Counts.from_rolls(dz.read(x, column="Service")), text)
    assert found.arguments["counts"] == [9, 1]


CENSUS = (
    "GEO_ID,NAME,B01_001E,B01_001M,B01_002E,B01_002M,B01_003E,B01_003M\n"
    "Geography,Geographic Area Name,Estimate!!Total:,Margin of Error!!Total:,Estimate!!Total:!!Male,"
    "Margin of Error!!Total:!!Male,Estimate!!Total:!!Female,Margin of Error!!Total:!!Female\n"
    "0400US01,Alabama,500,*****,240,9,260,9\n0400US02,Alaska,70,*****,37,3,33,3\n0400US04,Arizona,710,*****,350,8,360,8\n"
)


def test_a_census_download(read):
    found = read("same a.csv", dz.Groups, CENSUS)
    assert found.arguments["counts"] == [[240, 37, 350], [260, 33, 360]]
    name = "Estimate!!Total:!!Male"
    one = read(["counts", "a.csv", "--column", name], lambda x: dz.Counts(dz.read(x, column=name)), CENSUS)
    assert (one.arguments["counts"], one.messages) == ([240, 37, 350], "")


@pytest.mark.parametrize("word", ["x", "five", "suppressed", "about 5", "not available", ".."])
def test_an_odd_first_count_is_not_taken_for_a_header(read, word):
    assert read("counts a.csv", dz.Counts, f"kind,count\nred,{word}\ngreen,2\nblue,4\n").arguments is None


@pytest.mark.parametrize("header", ["mode,2019", "Mode,2019", "Mode,2019-20", ",2019"])
def test_a_year_is_a_heading(read, header):
    assert read("counts a.csv", dz.Counts, f"{header}\nCar,250\nBus,97\nRail,30\n").arguments["counts"] == [250, 97, 30]


def test_a_count_that_looks_like_a_year(run):
    def counts(text, *flags):
        return run("counts", "-", "--json", *flags, stdin=text).json["problem"]["arguments"]["counts"]

    assert counts("a,2019\nb,7\nc,30\n") == counts("Car,2019\nBus,7\nRail,30\n", "--header-rows", 0) == [2019, 7, 30]


AB = "variant,visitors,conversions\nA,1000,400\nB,1000,450\n"
OUTCOMES = {"groups": ["A", "B"], "faces": ["success", "failure"], "counts": [[400, 600], [450, 550]]}


@pytest.mark.parametrize(
    "text",
    [
        AB,
        "conversions,rate,variant,visitors\n400,0.4,A,1000\n450,0.45,B,1000\n850,0.425,Total,2000\n",
        "day,variant,visitors,conversions\n2026-01-01,A,600,100\n2026-01-01,B,1000,450\n2026-01-02,A,400,300\n",
        "metric,A,B\nvisitors,1000,1000\nconversions,400,450\n",
    ],
)
def test_trials_and_successes(read, text):
    flags, options = "--trials visitors --successes conversions", {"trials": "visitors", "successes": "conversions"}
    named = read(f"same a.csv {flags}", lambda x: dz.Groups(x, **options), text)
    assert (named.arguments.items() >= OUTCOMES.items(), named.messages) == (True, "")
    guessed = read("same a.csv", dz.Groups, text)
    assert (guessed.arguments.items() >= OUTCOMES.items(), "--trials" in guessed.messages) == (True, True)


def test_what_may_be_trials_is_refused_and_plain_outcomes_are_not(read):
    unsure = read("same a.csv --group arm", lambda x: dz.Groups(x, groups="arm"), "arm,patients,sick\nA,90,4\nB,80,9\n")
    assert (unsure.arguments, "--trials" in unsure.messages) == (None, True)
    plain = read("same a.csv --group arm", lambda x: dz.Groups(x, groups="arm"), "arm,wins,losses\nA,4,90\nB,9,80\n")
    assert (plain.arguments["counts"], plain.messages) == ([[4, 90], [9, 80]], "")
    swapped = read(
        "same a.csv --trials conversions --successes visitors",
        lambda x: dz.Groups(x, trials="conversions", successes="visitors"),
        AB,
    )
    assert "1,000 successes in 400 trials" in swapped.messages


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("RespondentID", "{}"),
        ("Timestamp", "1/{}/2026 10:30:00"),
        ("when", "2026-01-{}"),
        ("token", "x{}y"),
        ("id", "{}"),
    ],
)
@pytest.mark.parametrize("answers", [("Yes", "No"), ("1", "2")])
def test_identifiers_and_times_are_no_questions(read, name, cell, answers):
    text = f"{name},vote\n" + "".join(f"{cell.format(10 + row)},{answers[row > 8]}\n" for row in range(12))
    found = read("partial a.csv --survey", dz.Partial.from_survey, text)
    assert (found.arguments["questions"], found.left_out) == ([["vote", list(answers)]], [f"the column {name!r}"])


@pytest.mark.parametrize("header", ["#OTU ID,S1", "taxid,reads", "species,n", "item no,count"])
def test_numeric_identifiers_are_names(read, header):
    found = read("unseen a.csv", dz.UnknownFaces, f"{header}\n4021,12\n377,5\n8960,2\n1544,1\n")
    assert (found.arguments["unlabelled"], found.arguments["counts"]) == (True, [12, 5, 2, 1])


def test_serial_numbers_stay_serial_numbers(read):
    assert len(read("unseen a.csv", dz.UnknownFaces, "serial,count\n19,1\n60,9\n").arguments["faces"]) == 60
    forced = read("unseen a.csv --numbered", lambda x: dz.UnknownFaces(x, unlabelled=False), "id,count\n19,1\n60,9\n")
    assert len(forced.arguments["faces"]) == 60


VOTES = "vote,age\n1,y\n1,o\n2,y\n88.0,o\n99,y\n"


@pytest.mark.parametrize("codes", [["88,99"], ["88.0", "99"], [88, 99.0]])
def test_codes_for_no_answer(read, codes):
    flags = " ".join(f"--unknown {code}" for code in codes)
    found = read(f"partial a.csv {flags}", lambda x: dz.Partial.from_survey(x, unknown=codes), VOTES)
    assert (found.arguments["questions"][0], found.messages) == (["vote", ["1", "2"]], "")


def test_a_code_that_matches_nothing_and_one_that_was_not_named(read):
    found = read("partial a.csv --unknown 77,88", lambda x: dz.Partial.from_survey(x, unknown=[77, 88]), VOTES)
    assert "nobody gave the answer 77" in found.messages
    assert "99 was counted as an answer to vote" in found.messages


@pytest.mark.parametrize(
    "phrase", ["Don't know/Refused", "DK/NA", "Prefer not to say", "8. Don’t know (VOL.)", "Not sure"]
)
def test_phrases_for_no_answer(read, phrase):
    for make in (dz.Partial.from_survey, dz.Partial):
        found = read("partial a.csv", make, f"vote,count\nYes,50\nNo,31\n{phrase},20\n")
        assert found.arguments["counts"] == [[["Yes"], 50], [["No"], 31], [["Yes", "No"], 20]]
        assert phrase in found.messages


@pytest.mark.parametrize("answer", ["None", "No", "Undecided", "NC", "Don't know him", "Neither"])
def test_opinions_stay_opinions(answer):
    assert dz.Partial.from_survey({"q": ["Yes", answer]}).faces == ("Yes", answer)


SEED = np.array([[4, 6, 0], [5, 1, 3], [2, 7, 9]])
MARGINS = "age,n\n1,20\n2,31\n3,49\n", "zone,n\n1,30\n2,25\n3,45\n"


def margins(read, reference, flags="", **options):
    command = f"margins --rows a.csv --columns b.csv --reference c.csv {flags}"
    return read(command, lambda a, b, c: dz.Margins(a, b, reference=c, **options), *MARGINS, reference)


@pytest.mark.parametrize("order", ["age,zone,n", "zone,age,n", "n,Zone,age_group"])
def test_a_long_reference_is_matched_by_the_names_of_its_axes(read, order):
    cells = ({"age": i + 1, "zon": j + 1, "n": x} for (i, j), x in np.ndenumerate(SEED))
    lines = [",".join(str(cell[name[:3].lower()]) for name in order.split(",")) for cell in cells]
    found = margins(read, "\n".join([order, *lines]))
    assert (found.arguments["reference"], found.messages) == (SEED.tolist(), "")


def test_pandas_axes_are_matched_by_name():
    ages, zones = pd.Index([1, 2, 3], name="age"), pd.Index([1, 2, 3], name="zone")
    seed, totals = pd.DataFrame(SEED, ages, zones), (pd.Series([20, 31, 49], ages), pd.Series([30, 25, 45], zones))
    for reference in (seed.T, seed.T.stack(), seed.T.stack().reset_index(), seed.T.stack().to_xarray()):
        assert np.array_equal(dz.Margins(*totals, reference=reference).reference, SEED)


@pytest.mark.filterwarnings("ignore::dicezoo.runtime.errors.InputWarning")
def test_na_in_a_reference_is_unknown_unless_the_user_says_zero(read):
    text = "age,1,2,3\n1,4,NA,2\n2,8,6,4\n3,2,1.5,1\n"
    unknown, zero = margins(read, text), margins(read, text, "--gaps zero", gaps="zero")
    assert (unknown.arguments["reference"][0], "--gaps zero" in unknown.messages) == ([4, None, 2], True)
    assert (zero.arguments["reference"][0], zero.messages) == ([4, 0, 2], "")
    # The known cells are a product of a row's and a column's effect, so the unknown one must be too.
    problem = dz.Margins(**unknown.arguments)
    assert problem.point().to_numpy() == pytest.approx(np.outer([20, 31, 49], [30, 25, 45]) / 100)


def test_na_on_the_whole_diagonal_means_that_nobody_stays(read):
    found = margins(read, "age,1,2,3\n1,NA,3,2\n2,8,NA,4\n3,2,5,NA\n")
    assert (np.diag(found.arguments["reference"]).tolist(), "--gaps unknown" in found.messages) == ([0, 0, 0], True)


RESULTS = "precinct,dem,rep\nA,400,600\nB,440,360\nC,900,300\n"


@pytest.mark.parametrize("whole", [1, 100])
def test_shares_that_add_to_more_than_their_whole(read, whole):
    shares = np.array([[0.85, 0.21], [0.6, 0.4], [0.3, 0.7]]) * whole
    rows = "precinct,population,white,black\n" + "".join(
        f"{unit},{size},{a:g},{b:g}\n" for unit, size, (a, b) in zip("ABC", (1000, 800, 1200), shares, strict=True)
    )
    found = read("ecological a.csv b.csv --abstain", lambda a, b: dz.Ecological(a, b, abstain=True), rows, RESULTS)
    assert (found.arguments, f"add to {1.06 * whole:g} in unit A" in found.messages) == (None, True)


def test_the_same_table_twice(read):
    assert "are the same table" in read("ecological a.csv a.csv", lambda a: dz.Ecological(a, a), RESULTS).messages


def test_one_file_gives_both_sides(read):
    text = "precinct,young,old,dem,rep\nA,700,300,400,600\nB,100,700,440,360\n"
    found = read(
        "ecological a.csv:young,old a.csv:dem,rep",
        lambda x: dz.Ecological(dz.read(x, column=["young", "old"]), dz.read(x, column=["dem", "rep"])),
        text,
    )
    assert (found.arguments["rows"], found.arguments["columns"]) == ([[700, 300], [100, 700]], [[400, 600], [440, 360]])


def test_blank_cells_are_absent_species(read):
    text = "species,north,south\noak,3,\nelm,,4\nash,1,2\n"
    assert read("same a.csv", dz.Groups, text).arguments["counts"] == [[3, 0, 1], [0, 4, 2]]
    found = read("unseen a.csv:south", lambda x: dz.UnknownFaces(dz.read(x, column="south")), text)
    assert (found.arguments["faces"], "read as 0" in found.messages) == (["elm", "ash"], True)


@pytest.mark.parametrize("mark", ["*", "†", "¹", " [a]", " (1)", " [note 3]"])
def test_footnote_marks(read, mark):
    counts = (
        f"nation,count\nWales{mark},31{mark}\nEngland,560\nTotal{mark},591\n{mark.strip()} Provisional figures only.,\n"
    )
    found = read(
        "counts a.csv --null b.csv", lambda a, b: dz.Counts(a, null=b), counts, "nation,p\nEngland,9\nWales,1\n"
    )
    assert (found.arguments["counts"], found.arguments["null"]) == ([31, 560], [1, 9])


def test_a_grade_keeps_its_star():
    assert dz.Counts.from_rolls(pd.DataFrame({"grade": ["A*", "A", "A", "B"]})).counts == (1, 2, 1)


@pytest.mark.parametrize("convert", [pl.from_pandas, pa.Table.from_pandas, lambda x: pl.from_pandas(x).lazy()])
def test_polars_and_arrow_tables(convert):
    counts = pd.DataFrame({"kind": list("xyz"), "A": [20, 22, 41], "B": [9, 14, 30]})
    survey, long = pd.DataFrame({"q": ["y", "n", None], "r": ["a", "b", "a"]}), counts.melt("kind")
    for make, frame in [
        (dz.Groups, counts),
        (dz.Counts, counts[["kind", "A"]]),
        (dz.Partial.from_survey, survey),
        (lambda x: dz.Margins({"x": 1, "y": 2, "z": 4}, {"A": 3, "B": 4}, reference=x), long),
        (lambda x: dz.Ecological(x, [[9, 20], [30, 6], [1, 70]]), counts),
    ]:
        assert make(convert(frame)) == make(frame)


@pytest.mark.parametrize("column", [pl.Series, pa.array, lambda x: pa.chunked_array([x])])
def test_polars_and_arrow_columns(column):
    assert dz.Counts(column([3, 1, 4])) == dz.Counts([3, 1, 4])
    assert dz.Counts.from_rolls(column(["b", "a", "b"])) == dz.Counts({"b": 2, "a": 1})


@pytest.mark.parametrize("first", ["ResponseId", "Timestamp"])
def test_ratings_beside_respondents_are_tallied(read, first):
    text = f"{first},Q2\n" + "".join(f"R_{row},{(5, 5, 4, 1)[row % 4]}\n" for row in range(12))
    found = read("counts a.csv:Q2", lambda x: dz.Counts(dz.read(x, column="Q2")), text)
    assert (found.arguments["faces"], found.arguments["counts"]) == ([1, 4, 5], [3, 3, 6])


def test_a_short_question_under_its_code_is_no_answer(read):
    text = "Q1,Q2\nYour age in years,Rate our new logo\n" + "".join(
        f"{'yo'[x % 2]}ld,{'AAB'[x % 3]}\n" for x in range(12)
    )
    assert read("counts a.csv:Q2", lambda x: dz.Counts(dz.read(x, column="Q2")), text).arguments["counts"] == [8, 4]


def test_numbers_that_may_be_identifiers_get_a_warning(read):
    text = "{},S1,S2\n9606,5,2\n562,3,7\n1280,1,0\n"
    assert read("same a.csv", dz.Groups, text.format("ncbi")).arguments["counts"] == [[5, 3, 1], [2, 7, 0]]
    assert "labels" in read("same a.csv", dz.Groups, text.format("organism")).messages


def test_an_index_does_not_cost_a_data_set(read):
    assert read("same a.csv", dz.Groups, ",S1,S2\n0,1,2\n1,3,7\n2,5,0\n").arguments["counts"] == [[1, 3, 5], [2, 7, 0]]


@pytest.mark.parametrize(
    ("text", "column", "counts"),
    [
        ("mode,2019,,2020,\n,n,%,n,%\ncar,30,75,10,50\nbus,10,25,10,50\n", "2019 n", [30, 10]),
        ("Respondent ID,How good?,\n,Price,Service\n1,good,bad\n2,good,fine\n3,bad,bad\n", "Service", [2, 1]),
    ],
)
def test_the_last_heading_may_span_columns(read, text, column, counts):
    found = read(["counts", "a.csv", "--column", column], lambda x: dz.Counts(dz.read(x, column=column)), text)
    assert found.arguments["counts"] == counts
