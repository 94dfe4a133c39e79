"""Publishers' files are read by rules about their structure. All the figures here are made up."""

import warnings
from itertools import product

import numpy as np
import pandas as pd
import pytest

import dicezoo as dz


def lines(text):
    return text.replace(" | ", "\n") + "\n"


def ways(found):
    return dict(found.arguments["ways"])


def blocks(found):
    return {tuple(names): figures for _, names, figures in found.arguments["data"]}


@pytest.mark.parametrize(
    "counts",
    [
        {"Ames": 1204, "Bell": 803, "Cole": 401},
        {"Ames": 201012, "Bell": 40417, "Cole": 50586, "Dunn": 70007, "Eden": 40002},
        {"trawl": 12, "gill net": 12, "line": 30},
        {"trawl": 5, "line": 7, "Gill Net": 12, "trap": 30},
        {"Net fishing": 30, "line": 30, "trap": 7},
    ],
)
@pytest.mark.parametrize("form", [dict, pd.Series])
@pytest.mark.filterwarnings("error")
def test_a_python_object_is_taken_at_its_word(counts, form):
    assert dz.Counts(form(counts)).faces == tuple(counts)
    assert dz.Groups({"a": form(counts), "b": form(counts) if form is dict else 3 * form(counts)}).faces == tuple(
        counts
    )


@pytest.mark.parametrize(
    ("text", "total", "margin"),
    [
        ("area,Car,Bus,Bike | Wales,251,97,12 | North,101,43,7 | Mid,80,x,<9 | South,70,..,<9", "Wales", [251, 97, 12]),
        ("area,T,M,F | Ash,30,x,x | Elm,25,12,13 | Oak,40,x,22", "T", [30, 25, 40]),
        ("area,M,F,Beide | Ash,x,x,30 | Elm,12,13,25 | Oak,19,22,41", "Beide", [30, 25, 41]),
    ],
)
def test_a_total_with_a_proper_name_is_a_margin_despite_hidden_cells(read, text, total, margin):
    found = read("table a.csv", dz.Table, lines(text))
    assert total not in [label for labels in ways(found).values() for label in labels]
    assert (margin in blocks(found).values(), repr(total) in found.messages) == (True, True)


def test_a_total_that_no_place_can_confirm_is_doubted(read):
    found = read("table a.csv", dz.Table, lines("area,Car,Bus | North,101,43 | South,x,x | Cymru,251,97 | West,7,2"))
    assert (len(ways(found)["area"]), "'Cymru' could be the sum" in found.messages) == (4, True)


def test_a_first_row_that_exceeds_all_the_shown_figures_of_a_single_column_is_doubted(read):
    rows = "Oslo,512 | Viken,x | Vestland,388 | Nordland,x | Troms,140"
    above = read("table a.csv", dz.Table, lines(f"area,n | Norge,1432 | {rows}"))
    assert (len(ways(above)["area"]), "'Norge' could be the sum" in above.messages) == (6, True)
    assert "could be the sum" not in read("table a.csv", dz.Table, lines(f"area,n | Agder,732 | {rows}")).messages


def test_a_country_above_its_regions_above_their_districts(read):
    text = "area,n | Land,160428 | North,90421 | Ayr,40417 | Wick,50004 | South,70007 | Rye,30002 | Deal,40005"
    assert read("counts a.csv", dz.Counts, lines(text)).arguments["faces"] == ["Ayr", "Wick", "Rye", "Deal"]


def test_a_rounded_total_is_found_within_its_rounding(read):
    text = lines("area,m,f,d | Land,1505,2210,995 | Ayr,700,1105,490 | Wick,810,1100,500")
    assert ways(read("table a.csv --rounding 5", lambda x: dz.Table(x, rounding=5), text))["area"] == ["Ayr", "Wick"]


def test_the_other_margin_finds_a_total_above_a_missing_entry(read):
    texts = lines("r,n | Land,600 | East,100 | Mid,NA | West,200"), lines("c,n | m,290 | f,310")
    assert read("margins --rows a.csv --columns b.csv", dz.Margins, *texts).arguments["rows"] == [100, None, 200]


def test_random_tables_with_hidden_cells_seldom_lose_a_label():
    rng, lost = np.random.default_rng(0), 0
    for _ in range(300):
        shape = rng.integers(3, 7), rng.integers(2, 5)
        cells = rng.poisson(np.outer(rng.lognormal(3, 1, shape[0]), rng.lognormal(0, 0.7, shape[1])))
        text = np.where((cells > 0) & (cells < 10), "x", cells.astype(str))
        frame = pd.DataFrame(
            text, ["Ash", "Elm", "Oak", "Yew", "Fir", "Box"][: shape[0]], ["car", "bus", "van", "cab"][: shape[1]]
        )
        with warnings.catch_warnings(action="ignore"):
            lost += (text != "x").any() and dz.Table(frame).shape != shape
    assert lost <= 3


CELLS = list(enumerate(product([2021, 2022], ["North", "South", "East"], ["Men", "Women"])))
FIGURES = [10.0 + at * at for at, _ in CELLS]
DOWNLOADS = {
    "series numbers and constants": (
        "year,GEO,DGUID,sex,UOM,UOM_ID,VECTOR,COORDINATE,VALUE,STATUS,DECIMALS",
        "{year},{geo},A02{g},{sex},Number,223,v51{g}{s},{g}.{s},{value},{flag},0",
    ),
    "codes before names": ("year,GEO code,GEO,sex code,sex,Observation", "{year},E0{g},{geo},{s},{sex},{value}"),
    "codes after names": ("year,GEO,k1,sex,k2,people", "{year},{geo},10{g},{sex},{s},{value}"),
    "a running number": ("year,GEO,sex,series,census,people", "{year},{geo},{sex},{at},2016,{value}"),
    "a region for each area": ("year,zone,GEO,sex,n", "{year},{zone},{geo},{sex},{value}"),
}


@pytest.mark.parametrize(("header", "row"), DOWNLOADS.values(), ids=DOWNLOADS)
def test_columns_that_repeat_the_others_are_no_ways(read, header, row):
    rows = [
        row.format(
            at=at + 100,
            year=year,
            geo=geo,
            g="NSE".index(geo[0]) + 1,
            sex=sex,
            s=len(sex),
            value=10 + at * at,
            flag="E" * (at == 3),
            zone="ab"[geo == "East"],
        )
        for at, (year, geo, sex) in CELLS
    ]
    found = read("table a.csv", dz.Table, "\n".join([header, *rows]))
    assert ways(found) == {"year": [2021, 2022], "GEO": ["North", "South", "East"], "sex": ["Men", "Women"]}
    assert (list(blocks(found).values()), found.messages) == ([FIGURES], "")


def test_a_hidden_figure_after_an_empty_line_starts_no_new_table(read):
    text = "area,age,n\nAsh,young,12\n\nAsh,old,x\nAsh,Total,30\nElm,young,7\nElm,old,9\n"
    found = read("table a.csv", dz.Table, text)
    assert ways(found) == {"area": ["Ash", "Elm"], "age": ["young", "old"]}
    assert blocks(found)["area", "age"][0] == 12


def test_a_column_that_another_table_needs_stays_a_way(read):
    texts = (
        lines("code,area,unit,n | E1,Ash,people,3 | E2,Elm,people,5"),
        lines("code,sex,unit,n | E1,m,people,1 | E1,f,people,2 | E2,m,people,4 | E2,f,people,1"),
    )
    assert list(ways(read("table a.csv b.csv", lambda *x: dz.Table(x), *texts))) == ["code", "sex"]
    texts = lines("year,age,n | 2020,y,3 | 2020,o,5"), lines("year,age,n | 2021,y,4 | 2021,o,6")
    assert ways(read("table a.csv b.csv", lambda *x: dz.Table(x), *texts))["year"] == [2020, 2021]
    assert list(ways(read("table a.csv --reference b.csv", lambda a, b: dz.Table(a, reference=b), *texts))) == ["age"]


def test_a_notes_column_marks_the_subtotals(run):
    rows = [
        "Notes,County,County Code,Year,Year Code,Deaths",
        ",Ash,01001,2019,2019,31",
        ",Ash,01001,2020,2020,Suppressed",
    ]
    rows += ["Total,Ash,01001,,,38", ",Elm,01003,2019,2019,54", ",Elm,01003,2020,2020,60", "Total,,,,,152", "---"]
    done = run("table", "-", "--json", stdin="\n".join([*rows, *(f"Caveat {at}" for at in range(40))]))
    assert (done.json["answers"]["bounds"]["upper"], done.err) == ([[31, 7], [54, 60]], "")


def test_a_population_beside_its_deaths_is_doubted(read):
    text = lines("county,Deaths,Population | Ash,31,5000 | Elm,x,5100 | Oak,54,9000")
    assert "wrong if they measure different things" in read("table a.csv", dz.Table, text).messages


@pytest.mark.parametrize("columns", ["area,sex,n", "n,sex,area", "age,sex,n"])
def test_the_chosen_columns_may_include_the_labels(read, columns):
    text = lines("id,area,age,sex,n,pop | 7,Ash,1,m,3,100 | 4,Ash,1,f,4,110 | 9,Elm,2,m,5,120 | 2,Elm,2,f,6,130")
    found = read(f"table a.csv:{columns}", lambda x: dz.Table(dz.read(x, column=columns.split(","))), text)
    assert (set(ways(found)), list(blocks(found).values())) == (set(columns.split(",")) - {"n"}, [[3, 4, 5, 6]])


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("area,Men,,Women, | ,0-14,15+,0-14,15+", ["area", "row", "column"]),
        (",Men,Men,Women,Women | area,0-14,15+,0-14,15+", ["area", "row", "column"]),
        ("sex,Men,Men,Women,Women | age,0-14,15+,0-14,15+ | area,,,,", ["area", "sex", "age"]),
    ],
)
def test_two_rows_of_headings_are_two_ways(tmp_path, header, names):
    (path := tmp_path / "a.csv").write_text(lines(f"{header} | Ash,1,2,3,4 | Elm,5,6,7,9"))
    problem = dz.Table(dz.read(path))
    assert problem == dz.Table(dz.read(path, plan=problem.plan, strict=True))
    assert problem.coords == dict(zip(names, [("Ash", "Elm"), ("Men", "Women"), ("0-14", "15+")], strict=True))
    assert problem.point().tolist() == [1, 2, 3, 4, 5, 6, 7, 9]


def test_two_levels_of_columns_with_totals():
    columns = pd.MultiIndex.from_tuples([*product("mf", "yo"), ("Total", "")], names=["sex", "age"])
    frame = pd.DataFrame([[1, 2, 3, "x", 10], [5, 6, 7, 9, 27]], pd.Index(["Ash", "Elm"], name="area"), columns)
    problem = dz.Table(frame)
    assert (list(problem.coords), problem.bounds.upper[0, 1, 1]) == (["area", "sex", "age"], 4)


@pytest.mark.parametrize(("command", "make"), [("counts", dz.Counts), ("binned", dz.Binned), ("table", dz.Table)])
def test_rows_that_do_not_apply_are_left_out(read, command, make):
    text = "Label,Estimate | Total,70 | 0-10,30 | 10-50,25 | 50+,15"
    found = read(f"{command} a.csv", make, lines(f"{text} | PERCENT ALLOCATED, | Income in the past 12 months,(X)"))
    assert found.arguments == read(f"{command} a.csv", make, lines(text)).arguments
    assert "2 rows that do not apply" in found.left_out


@pytest.mark.parametrize(
    ("labels", "edges"),
    [
        ("under_50 50_75 75_100 100_150 150_plus", [0, 50, 75, 100, 150]),
        ("0_100 100_200 200_500 500_1000 1000_and_over", [0, 100, 200, 500, 1000]),
        ("under_7_500 7_500_to_9_999 10_000_to_12_499 12_500_to_14_999 15_000_plus", [0, 7500, 10000, 12500, 15000]),
        ("0_10_000 10_000_20_000 20_000_30_000 30_000_40_000 40_000_plus", [0, 10000, 20000, 30000, 40000]),
    ],
)
def test_an_underscore_is_read_so_that_the_brackets_meet(labels, edges):
    assert dz.Binned(dict.fromkeys(labels.split(), 5)).brackets.lower.tolist() == edges


@pytest.mark.parametrize("phrase", ["Rather not say", "Weiß nicht", "DK/NA", "Does not apply", "Not stated"])
def test_every_family_knows_the_same_phrases_for_no_answer(read, phrase):
    text = lines(f"income,count | 0-10,5 | 10-30,7 | 30+,4 | {phrase},2")
    assert read("binned a.csv", dz.Binned, text).arguments["counts"] == [5, 7, 4]
    assert read("partial a.csv", dz.Partial, text).arguments["counts"][-1] == [["0-10", "10-30", "30+"], 2]


SPECIES = pd.DataFrame(
    [[5, 1, 0, 2, 0, 0, 1], [7, 0, 1, 0, 0, 1, 0], [3, 0, 0, 0, 1, 1, 0], [9, 0, 0, 0, 0, 0, 3]],
    ["P1", "P2", "P3", "P4"],
    [f"Carabus {letter}" for letter in "abcdefg"],
)
FACTS = {
    "a number": {"point": [3, 4, 7, 12]},
    "a heading with a unit": {"Altitude (m)": [42, 51, 61, 38]},
    "another language": {"Hoehe": [420, 515, 610, 380], "Jahr": [2019, 2019, 2020, 2020]},
    "an odd neighbour": {"Survey": [2019, 2019, 2020, 2020], "Slope": [12, 5, 20, 8]},
    "a measurement": {"acidity": [6.1, 5.5, 7, 6]},
}


@pytest.mark.parametrize("facts", FACTS.values(), ids=FACTS)
@pytest.mark.parametrize("side", ["first", "last"])
@pytest.mark.parametrize("heading", ["site", "species"])
def test_facts_about_the_sites_are_no_species(read, facts, side, heading):
    table = pd.concat([pd.DataFrame(facts, SPECIES.index), SPECIES][:: 1 if side == "first" else -1], axis=1)
    text = (table if heading == "site" else table.astype(str).T).to_csv(index_label=heading)
    found = read("richness a.csv --pool", lambda x: dz.Richness(x, pool=True), text)
    assert found.arguments["counts"] == [24, 4, 2, 2, 1, 1, 1]
    assert all(repr(name) in str(found.left_out) for name in facts)


def test_a_species_with_an_odd_name_is_counted_and_one_can_be_kept(read):
    text = SPECIES.rename(columns={"Carabus a": "Nebria"}).assign(point=[3, 4, 7, 12]).to_csv(index_label="site")
    found = read("richness a.csv --pool --keep point", lambda x: dz.Richness(dz.read(x, keep="point"), pool=True), text)
    assert (found.arguments["counts"][:2], "'Nebria' (5, 7, 3, 9) is unlike" in found.messages) == ([26, 24], True)


SITE_ROWS = "North ridge,12,3,1,4,1 | South bank,7,3,1,9,2 | Old mill,1,5,2,2,1"


@pytest.mark.parametrize("read", ["file", "dz.read"], indirect=True)
def test_the_lowest_headings_show_which_side_has_the_species(read):
    header = "Details,Values,,,, | ,Acer rubrum,Betula nana,Carex nigra,Poa annua,Salix alba"
    found = read("richness a.csv", dz.Richness, lines(f"{header} | {SITE_ROWS}"))
    assert found.arguments["sites"] == ["North ridge", "South bank", "Old mill"]


def test_labels_of_two_words_are_not_surely_species(read):
    found = read("richness a.csv", dz.Richness, lines(f",Oak,Ash,Elm,Yew,Fir | {SITE_ROWS}"))
    assert "If they are the sites, give --species columns" in found.messages


def test_an_empty_column_of_sites_does_not_pool_them(read):
    found = read("richness a.csv", dz.Richness, lines("site,Oak,Ash,Elm | ,12,3,1 | ,7,3,1"))
    assert found.arguments["counts"] == [[12, 3, 1], [7, 3, 1]]


def test_random_communities_seldom_lose_a_species():
    rng, lost = np.random.default_rng(0), 0
    for _ in range(200):
        means = np.sort(rng.lognormal(1, rng.uniform(1, 3), rng.integers(6, 40)))[::-1]
        counts = rng.poisson(np.outer(rng.lognormal(0, 0.5, rng.integers(3, 9)), means))
        frame = pd.DataFrame(counts, columns=[f"sp{at}" for at in range(len(means))]).rename_axis("site").reset_index()
        with warnings.catch_warnings(action="ignore"):
            lost += len(dz.Richness(frame, pool=True).counts) < counts.any(axis=0).sum()
    assert lost <= 2


def test_an_incidence_vector_may_start_with_its_number_of_units(run):
    done = run("richness", "12,9,7,4,2,1,1", "--units", 12, "--json")
    assert (done.json["problem"]["arguments"]["counts"][0], "The first count equals" in done.err) == (12, True)
    done = run("richness", "plots=12,a=9,b=7,c=1", "--units", 12, "--json")
    assert done.json["problem"]["arguments"]["counts"] == [9, 7, 1]


def test_a_table_that_could_lie_either_way_says_which_was_taken(read):
    text = lines("region,stayed,left,n | Ash,50,9,59 | Elm,31,20,51 | Oak,44,12,56")
    found = read("same a.csv", dz.Groups, text)
    assert (found.arguments["groups"], "--group region" in found.messages) == (["stayed", "left"], True)
    found = read("same a.csv --group region", lambda x: dz.Groups(x, groups="region"), text)
    assert (found.arguments["counts"], found.messages) == ([[50, 9], [31, 20], [44, 12]], "")


@pytest.mark.parametrize(
    "text",
    [
        "variant,visitors,conversions | A,10,12 | B,10,3",
        "variant,visitors,conversions | A,10,12 | B,10,13 | C,10,3",
        "metric,A,B | visitors,10,10 | conversions,12,3",
    ],
)
def test_an_impossible_row_is_named_and_does_not_turn_the_table(read, text):
    found = read("same a.csv", dz.Groups, lines(text))
    assert (found.arguments, "12 successes in 10 trials" in found.messages) == (None, True)
