"""A plan is shown, edited and replayed, and a strict reading makes no guess."""

import json
import warnings
from pathlib import Path

import pandas as pd
import pytest

import dicezoo as dz
from dicezoo.runtime.errors import InputWarning

JANUARY = "Poll of January\n\nanswer;count\nYes;40\nNo;60\nBase;100\n\nSource: the first wave\n"


@pytest.fixture
def replay(run):
    """Makes a plan from the first texts with a command, and runs that command with it on the later ones."""

    def replay(command, first, later, *flags, edit=None):
        first, later = ([x] if isinstance(x, str) else x for x in (first, later))
        for name, text in zip("ab", first, strict=False):
            Path(f"old-{name}.csv").write_text(text)
        plan = run(*command.replace("@", "old-").split(), "--show-plan").json
        if edit:
            edit(plan["readings"][0])
        Path("plan.json").write_text(json.dumps(plan))
        for name, text in zip("ab", later, strict=False):
            Path(f"new-{name}.csv").write_text(text)
        return run(*command.replace("@", "new-").split(), "--plan", "plan.json", "--json", *flags)

    return replay


def test_a_plan_names_things_by_label_and_gives_its_reasons(run):
    Path("a.csv").write_text("mode,n,note\nPersons,447,\nCar,310,\nBus,95,\nRail,42,\n")
    done = run("counts", "a.csv", "--show-plan", "--header-rows", 1, "--csv", "out.csv")
    (plan,) = done.json["readings"]
    assert {name: x["is"] for name, x in plan["columns"].items()} == {"mode": "labels", "n": "values", "note": "unused"}
    total = plan["entries"]["mode"]["Persons"]
    assert (total["is"], total["basis"], "--keep Persons" in total["why"]) == ("total", "guessed", True)
    assert (plan["table"]["header_rows"]["basis"], plan["columns"]["n"]["basis"]) == ("given", "certain")
    assert (done.code, Path("out.csv").exists()) == (0, False)


@pytest.mark.parametrize(
    "later",
    [
        "Poll of February\n\nanswer;count\nYes;45\nNo;52\nBase;97\n\nSource: the second wave\nNote: it was short\n",
        "answer;count\nYes;45\nNo;52\n",
        "Poll\nof February;2026\nreply;people\n\ncount;answer\n97;Base\n45;YES\n52;No\n",
    ],
    ids=["other notes", "no title or total", "other order and titles"],
)
def test_a_later_file_is_read_as_the_first(replay, later):
    done = replay("counts @a.csv", JANUARY, later, "--strict")
    assert (done.counts, done.err) == ({"Yes": 45, "No": 52}, "")


@pytest.mark.parametrize(
    ("later", "said"),
    [
        ("Poll\n\nreply;count\nYes;45\nNo;52\n", "lacks the column 'answer', and has the new column 'reply'"),
        ("answer;count;weighted\nYes;45;40\nNo;52;57\n", "has the new column 'weighted'"),
        ("answer;count\nYes;45\nNo;52\nBase;99\n", "'Base' is 99, but the others add to 97"),
        ("answer,count\nYes,45\nNo,52\n", None),
    ],
)
def test_a_file_that_differs_is_refused_by_name(replay, later, said):
    done = replay("counts @a.csv", JANUARY, later)
    assert (done.code, said in done.err) == (2, True) if said else done.counts == {"Yes": 45, "No": 52}


def test_a_header_that_lost_a_row_does_not_cost_an_answer(replay):
    rows = "".join(f"{row},{'AAB'[row % 3]}\n" for row in range(12))
    done = replay("counts @a.csv:Logo", f"Respondent ID,Logo\n,Response\n{rows}", f"Respondent ID,Logo\n{rows}")
    assert (done.code, "its header has 1 row, and not 2" in done.err) == (2, True)


def test_a_file_without_a_header_loses_no_row_to_an_earlier_title(replay):
    done = replay("counts @a.csv", "Counts of some fruit\n\nfig,3\npear,5\nplum,9\n", "fig,4\npear,6\nplum,7\n")
    assert done.counts == {"fig": 4, "pear": 6, "plum": 7}


def test_a_known_category_is_not_doubted_and_a_new_guess_is(replay):
    first = "name,votes\nSmith,1200\nJones,803\nLee,401\n"
    assert replay("counts @a.csv", first, first.replace("1200", "1204"), "--strict").counts["Smith"] == 1204
    later = f"{first}Persons,2404\n"
    assert replay("counts @a.csv", first, later, "--strict").code == 2
    assert "'Persons' is the sum" in replay("counts @a.csv", first, later).err


def test_a_plan_settles_what_a_later_file_leaves_open(replay):
    done = replay("shares @a.csv", "party;share\nA;0,25\nB;0,75\n", "party;share\nA;25,125\nB;74,875\n", "--strict")
    assert done.json["problem"]["arguments"]["shares"] == [25.125, 74.875]


def test_an_edited_plan_corrects_a_guess(replay):
    def by_row(plan):
        plan["choices"]["layout"], plan["columns"]["region"] = "by row", "groups"

    text = "region,stayed,left\nAsh,50,9\nElm,31,20\n"
    assert replay("same @a.csv", text, text, "--strict", edit=by_row).json["problem"]["arguments"]["groups"] == [
        "Ash",
        "Elm",
    ]
    text = "area,n\nUtopia,1204\nNorth,803\nSouth,401\n"
    done = replay("counts @a.csv", text, text, edit=lambda plan: plan["entries"]["area"].update(Utopia="total"))
    assert done.counts == {"North": 803, "South": 401}


@pytest.mark.parametrize(
    ("part", "name", "value"),
    [
        ("columns", "count", "numbers"),
        ("columns", "count", "unused"),
        ("columns", "answer", ["labels"]),
        ("choices", "layout", "sideways"),
        ("table", "skip", "two"),
        ("table", "header_rows", -1),
        ("table", "delimiter", ";;"),
        ("table", "encoding", "klingon"),
        ("table", "colour", "red"),
        ("entries", "answer", {"Base": "big"}),
        ("entries", "answer", 3),
        ("categories", "answer", 3),
    ],
)
def test_a_badly_edited_plan_gets_a_plain_error(replay, part, name, value):
    done = replay("counts @a.csv", JANUARY, JANUARY, edit=lambda plan: plan[part].update({name: value}))
    assert (done.code, done.err.startswith("Error: ")) == (2, True)


@pytest.mark.parametrize("text", ["", "[1]", '{"readings": [{}]}', '{"version": 99}', '{"readings": []}'])
def test_a_file_that_is_no_plan_is_refused(run, text):
    Path("plan.json").write_text(text)
    done = run("counts", "-", "--plan", "plan.json", stdin=JANUARY)
    assert (done.code, "plan.json" in done.err) == (2, True)


def test_options_that_contradict_the_plan_are_refused(run):
    Path("a.csv").write_text("kind,north,south\na,3,9\nb,4,1\n")
    Path("plan.json").write_text(run("counts", "a.csv:north", "--show-plan").out)
    assert run("counts", "a.csv", "--plan", "plan.json", "--json").counts == {"a": 3, "b": 4}
    assert "does not use the column 'south'" in run("counts", "a.csv:south", "--plan", "plan.json").err
    assert "layout is 'by column'" in run("counts", "a.csv", "--rolls", "--plan", "plan.json").err
    assert "and not as 'brackets'" in run("binned", "a.csv", "--plan", "plan.json").err


def test_each_file_takes_its_own_part_of_the_plan(replay):
    first = "age,n\ny,30\no,70\nTotal,100\n", "Zones\n\nzone;people\nu;60\nv;40\n"
    later = "age,n\ny,35\no,75\n", "zone;people\nu;50\nv;60\n"
    done = replay("margins --columns @b.csv --rows @a.csv --point entropy", first, later, "--strict")
    assert done.json["answers"]["point"][0] == pytest.approx([35 * 50 / 110, 35 * 60 / 110])


def test_the_groups_of_by_share_a_plan(replay, run):
    first = "wave,answer,n\n1,Yes,3\n1,No,4\n2,Yes,5\n2,No,\n"
    command = "counts @a.csv --by wave --workers 1"
    done = replay(command, first, "wave,answer,n\n2,Yes,1\n2,No,\n3,Yes,2\n3,No,6\n", "--strict")
    assert [row["mean"] for row in done.json["rows"]] == pytest.approx([2 / 3, 1 / 3, 3 / 10, 7 / 10])
    refused = run(*command.replace("@", "old-").split(), "--strict")
    assert (refused.code, "1 empty cell was read as 0" in refused.err) == (2, True)


@pytest.mark.parametrize(
    ("command", "text", "said"),
    [
        ("counts -", "mode,n\nPersons,447\nCar,310\nBus,95\nRail,42\n", "Persons"),
        ("counts -", "mode,n\nCar,310\nBus,\nRail,42\n", "read as 0"),
        ("counts -", "size,sold\n1,8\n2,5\n3,9\n", "taken as labels"),
        ("counts - --rolls", "roll\nred\nRed\nblue\n", "taken as the same"),
        ("same -", "region,stayed,left\nAsh,50,9\nElm,31,20\n", "--group region"),
        ("same -", "variant,visitors,conversions\nA,90,9\nB,80,20\n", "--trials"),
        ("compare -", "region,stayed,left\nAsh,50,9\nElm,31,20\n", "--group region"),
        ("partial -", "vote,count\nYes,5\nNo,3\nNot sure,1\n", "Not sure"),
        ("unseen -", "tag,n\n19,1\n60,1\n300,1\n", "serial numbers"),
        ("richness -", ",a,b,c\nu,1,0,2\nv,3,1,0\n", "--species"),
        ("binned -", "income,n\n0-10,5\n10+,7\nRefused,2\n", "Refused"),
        ("table -", "a,b,n\nu,y,1\nu,z,2\nv,y,3\n", "--gaps zero"),
        ("margins --rows a=3,b=7 --columns x=6,y=4 --reference -", ",x,y\na,10,NA\nb,20,30\n", "NA"),
    ],
)
def test_strict_refuses_a_guess_that_its_plan_then_settles(run, command, text, said):
    done = run(*command.split(), "--strict", stdin=text)
    assert (done.code, done.out, said in done.err) == (2, "", True)
    Path("plan.json").write_text(run(*command.split(), "--show-plan", stdin=text).out)
    done = run(*command.split(), "--strict", "--plan", "plan.json", "--show-plan", stdin=text)
    assert (done.code, done.err) == (0, "")


@pytest.mark.parametrize(
    ("command", "text"),
    [
        ("counts -", JANUARY),
        ("counts - --rolls", "roll\n1\n4\n1\n"),
        ("counts - --keep Persons", "mode,n\nPersons,447\nCar,310\nBus,137\n"),
        ("same - --group region", "region,stayed,left\nAsh,50,9\nElm,31,20\n"),
        ("partial -", "vote,age\nYes,y\nNo,o\n,o\n"),
        ("richness -", "species,count\noak,7\nash,2\nelm,1\n"),
        ("binned -", "income,n\n0-10,5\n10-30,7\n30+,2\n"),
        ("table -", "area,Car,Bus,Total\nNorth,10,x,15\nSouth,7,<9,9\n"),
    ],
)
def test_strict_takes_a_plain_file(run, command, text):
    strict, usual = (run(*command.split(), *flag, "--show-plan", stdin=text) for flag in (["--strict"], []))
    assert (strict.code, strict.json) == (0, usual.json)
    assert '"basis": "certain"' in strict.out
    assert '"basis": "guessed"' not in strict.out


def test_the_plan_is_shown_when_the_data_are_refused(run):
    done = run("counts", "-", "--show-plan", stdin="kind,n\na,1\nb,lots\nc,3\n")
    assert (done.code, done.json["readings"][0]["columns"]["n"]["is"]) == (2, "values")


def test_python_and_the_command_line_share_their_plans(run):
    Path("jan.csv").write_text(JANUARY)
    Path("feb.csv").write_text("answer;count\nYes;45\nNo;52\nBase;97\n")
    Path("shown.json").write_text(run("counts", "jan.csv", "--show-plan").out)
    plan = dz.Counts(dz.read("jan.csv")).changed(prior=2).plan
    assert plan == json.loads(Path("shown.json").read_text())
    for given in (plan, plan["readings"][0], "shown.json", Path("shown.json")):
        assert dz.Counts(dz.read("feb.csv", plan=given, strict=True)).counts == (45, 52)


def test_a_dataframe_has_a_plan_and_a_strict_reading_too():
    frame = pd.DataFrame({"mode": ["Persons", "Car", "Bus"], "n": [405, 310, 95]})
    with pytest.raises(dz.InputError, match="Persons"):
        dz.Counts(dz.read(frame, strict=True))
    with warnings.catch_warnings(action="ignore"):
        plan = dz.Counts(frame).plan
    assert dz.Counts(dz.read(frame, plan=plan, strict=True)).counts == (310, 95)
    with pytest.raises(dz.InputError, match="lacks the column 'n'"):
        dz.Counts(dz.read(frame.rename(columns={"n": "people"}), plan=plan))


def test_warnings_about_the_input_stay_with_the_fit(tmp_path):
    (tmp_path / "a.csv").write_bytes("mode,n\nPersons,405\nVélo,310\nBus,95\n".encode("cp1252"))
    with pytest.warns(InputWarning) as caught:
        fit = dz.fit(dz.Counts(dz.read(tmp_path / "a.csv")).changed(prior=2))
    assert fit.warnings == fit.to_dict()["warnings"] == [str(warning.message) for warning in caught]
    assert ["`encoding`" in fit.warnings[0], "`dz.read(data, keep='Persons')`" in fit.warnings[1]] == [True, True]
    fit.save(tmp_path / "fit.nc")
    assert dz.load(tmp_path / "fit.nc").warnings == fit.warnings


@pytest.mark.parametrize(
    ("flags", "text", "rows"),
    [
        ("same - --group g", "g,answer\n" + "a,yes\nb,no\nb,yes\n" * 4, 12),
        ("same - --group g", "g,answer,n\na,yes,1\na,no,2\nb,yes,4\nb,no,9\n", 4),
        ("counts - --by g --workers 1", "g,answer\n" + "a,yes\nb,no\nb,yes\n" * 4, 12),
    ],
)
def test_the_rows_that_were_read_are_counted_once_each(run, flags, text, rows):
    raw = ["--rolls"] if rows == 12 else []
    assert f"Read {rows} rows" in run(*flags.split(), *raw, stdin=text).prose
