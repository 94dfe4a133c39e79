"""Every layout of the same survey gives the same problem."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dicezoo as dz

SITES = pd.DataFrame(
    [[9, 0, 3, 1, 1, 0], [0, 4, 2, 2, 0, 1], [5, 1, 0, 0, 0, 7]],
    ["north", "south", "east"],
    ["Acer rubrum", "Betula lenta", "Carya ovata", "Fagus alba", "Pinus nigra", "Tsuga minor"],
)
EXPECTED = dz.Richness({"north": [9, 3, 1, 1], "south": [4, 2, 2, 1], "east": [7, 5, 1]})
LONG = SITES.stack().rename_axis(["site", "species"]).rename("abundance").reset_index().query("abundance > 0")
INDIVIDUALS = LONG.loc[LONG.index.repeat(LONG["abundance"]), ["site", "species"]].reset_index(drop=True)
OTUS = SITES.T.set_axis([f"OTU_{n}" for n in range(6)]).astype(float).assign(taxonomy="k__Bacteria; p__Firmicutes")
WITH_TOTALS = SITES.T.assign(Total=SITES.sum()).pipe(lambda x: pd.concat([x, x.sum().to_frame("Total").T]))
LAYOUTS = {
    "vegan": SITES.to_csv(),
    "species in rows": SITES.T.to_csv(),
    "write.table": SITES.to_csv(sep=" ", index_label=False),
    "blanks": SITES.T.astype(str).replace("0", "").to_csv(index_label="taxon"),
    "totals": WITH_TOTALS.to_csv(index_label="Species"),
    "covariates": SITES.assign(elevation=[100, 250, 700], habitat="wood").to_csv(index_label="plot"),
    "qiime": "# Constructed from biom file\n" + OTUS.to_csv(sep="\t", index_label="#OTU ID"),
    "long": LONG.to_csv(index=False),
    "individuals": INDIVIDUALS.assign(tag=INDIVIDUALS.index + 1).to_csv(index=False),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts_of_files(tmp_path, text):
    (tmp_path / "survey.txt").write_text(text)
    assert dz.Richness(dz.read(tmp_path / "survey.txt")) == EXPECTED


@pytest.mark.parametrize("frame", [SITES, SITES.T, LONG, INDIVIDUALS])
def test_layouts_of_frames(frame):
    assert dz.Richness(frame) == EXPECTED
    assert dz.Richness(frame, pool=True).counts == (14, 8, 5, 5, 3, 1)
    assert dz.Richness(frame, incidence=True) == dz.Richness([2, 2, 2, 2, 2, 1], units=3)


@given(st.lists(st.integers(1, 30), min_size=1, max_size=30))
def test_counts_frequencies_and_individuals_agree(counts):
    counts = [*counts, 2]
    names = [f"kind {at}" for at, n in enumerate(counts) for _ in range(n)]
    assert dz.Richness(counts) == dz.Richness(names) == dz.Richness.from_frequencies(np.bincount(counts)[1:])


def test_a_long_list_of_individuals_and_one_fit_for_each_site(run, tmp_path):
    pd.concat([INDIVIDUALS] * 10)[["species"]].to_csv(tmp_path / "trees.csv", index=False)
    assert run("richness", "trees.csv").out.startswith("6 species in 360 individuals")
    LONG.to_csv(tmp_path / "long.csv", index=False)
    assert "3 groups by site, of which 0 failed" in run("richness", "long.csv", "--by", "site", "--workers", 1).out


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ((SITES > 0).astype(int).to_csv(), [], "look like presences"),
        ((SITES / 14).to_csv(), [], "not a whole number. Relative abundances"),
        ("species,percent\noak,60\nash,39\nelm,1\n", [], "only shares"),
        ("species,count\noak,0\nash,0\n", [], "is empty"),
        ("species,count\noak,7\n", [], "only one species"),
        ("species,count\noak,7\nash,-2\n", [], "has '-2'"),
        ("species,count\noak,7\nash,2\n", ["--incidence"], "need the number of sampling units"),
        ("species,count\noak,7\nash,2\n", ["--units", 5], "found in 7 units, and there are only 5"),
        ("species,count\noak,7\nash,2\n", ["--coverage", 99], "such as 0.99"),
    ],
)
def test_bad_input_is_refused(run, tmp_path, text, options, message):
    (tmp_path / "survey.csv").write_text(text)
    done = run("richness", "survey.csv", *options)
    assert (done.code, message in " ".join(done.err.split())) == (2, True), done.err
