"""Files that give a code beside each name, or counts beside a chosen column of labels, are read as they are meant."""

from pathlib import Path

import pytest

CODED = "Code;Response;Frequency;Percent\n1;Good;212;53,0%\n2;Fair;118;29,5%\n3;Poor;70;17,5%\n;Total;400;100,0%\n"
LONG = "region,answer,count\nN,Yes,120\nN,No,80\nS,Yes,84\nS,No,116\nW,Yes,3\nW,No,0\n"


def read(run, text, arguments):
    Path("f.csv").write_text(text)
    return run(*arguments.split(), "--json").json["problem"]["arguments"]


@pytest.mark.parametrize("data", ["f.csv", "f.csv:Response", "f.csv:Frequency"])
def test_names_are_preferred_to_their_codes(run, data):
    found = read(run, CODED, f"counts {data}")
    assert (found["faces"], found["counts"]) == (["Good", "Fair", "Poor"], [212, 118, 70])


@pytest.mark.parametrize(
    "text",
    [
        "code,region,count\n11,North,120\n12,South,1340\n13,East,75\nTotal,,1535\n",
        "count,region,code\n120,North,11\n1340,South,12\n75,East,13\n",
        "region,code,count\nNorth,11,120\nSouth,12,1340\nEast,13,75\n",
        "region,lines of code,percent\nNorth,120,7.8\nSouth,1340,87.3\nEast,75,4.9\n",
    ],
)
def test_names_are_found_wherever_the_codes_and_the_total_stand(run, text):
    found = read(run, text, "counts f.csv")
    assert (found["faces"], found["counts"]) == (["North", "South", "East"], [120, 1340, 75])


def test_remarks_do_not_replace_codes(run):
    assert read(run, "code,note,n\n7,new,5\n9,old,8\n", "counts f.csv")["faces"] == [7, 9]


def test_a_chosen_scale_beside_counts_is_their_labels(run):
    found = read(run, "rating,count\n1,8\n2,20\n5,69\n", "counts f.csv:rating")
    assert (found["faces"], found["counts"]) == ([1, 2, 5], [8, 20, 69])


def test_a_later_column_of_numbers_holds_counts_whatever_its_name(run):
    assert read(run, "shop,ratings,n\na,8,50\nb,20,70\n", "counts f.csv:ratings")["counts"] == [8, 20]


@pytest.mark.parametrize("flags", ["", "--column answer"])
def test_groups_of_a_frequency_table_keep_their_counts(run, flags):
    assert read(run, LONG, f"same f.csv --group region {flags}")["counts"] == [[120, 80], [84, 116], [3, 0]]


def test_the_rows_of_a_frequency_table_are_not_tallied_unless_asked(run):
    assert sorted(read(run, LONG, "counts f.csv:answer --rolls")["counts"]) == [3, 3]
    assert "has counts in the column 'count', and several rows for each answer" in run("counts", "f.csv:answer").err


def test_people_with_a_question_called_frequency_are_tallied(run):
    text = "answer,frequency\nYes,3\nYes,1\nNo,2\nYes,5\n"
    assert sorted(read(run, text, "counts f.csv:answer")["counts"]) == [1, 3]


def test_a_pivot_tables_blank_is_no_answer(run):
    Path("f.csv").write_text("Answer,Count\nApprove,412\nDisapprove,388\nDon't know,150\n(blank),50\n")
    bounds = run("partial", "f.csv", "--json").json["answers"]["bounds"]
    assert (bounds["lower"], bounds["upper"]) == (pytest.approx([0.412, 0.388]), pytest.approx([0.612, 0.588]))


@pytest.mark.parametrize("total", ["Total", "All areas"])
def test_a_total_needs_no_code(run, total):
    Path("f.csv").write_text(f"Code,Area,Car,Bus,Total\nE1,North,100,x,143\nE2,Mid,x,30,110\n,{total},180,73,253\n")
    assert run("table", "f.csv", "--json").json["variables"]["table"]["mean"] == [[100, 43], [80, 30]]


def test_margins_with_codes_and_names_get_advice_that_works(run):
    Path("f.csv").write_text("Code,Region,Out,In\n7,South,30,40\n4,North,70,60\n")
    Path("old.csv").write_text("from,North,South\nNorth,1,1\nSouth,1,1\n")
    words = [
        "margins",
        "--rows",
        "f.csv:Out",
        "--columns",
        "f.csv:In",
        "--reference",
        "old.csv",
        "--point",
        "entropy",
        "--json",
    ]
    assert "leave one of those columns out with --ignore" in run(*words).err
    assert run(*words, "--ignore", "Code").json["answers"]["point"][0] == pytest.approx([12, 18])
