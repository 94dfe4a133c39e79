"""Compare the design-based figures with those of R's survey package 4.5 (Thomas Lumley) on the same rows."""

import pytest

import dicezoo as dz

pytestmark = pytest.mark.filterwarnings("ignore::dicezoo.runtime.errors.InputWarning")

# Each has the coefficients and the standard errors of svymean(~vote, design).
SVYMEAN = {
    "weights": ([0.360234215886, 0.440173116090, 0.199592668024], [0.041169731510, 0.042701797862, 0.034179117661]),
    "strata": ([0.360234215886, 0.440173116090, 0.199592668024], [0.041523437010, 0.043044204171, 0.034415440492]),
    "clusters": ([0.360234215886, 0.440173116090, 0.199592668024], [0.040867878839, 0.013544559276, 0.048734835016]),
    "correction": ([0.360234215886, 0.440173116090, 0.199592668024], [0.033553405798, 0.012036709702, 0.040995827813]),
    "correction alone": (
        [0.364885057471, 0.442701149425, 0.192413793103],
        [0.031056240152, 0.012816410997, 0.039111388546],
    ),
    "subgroup": ([0.344600938967, 0.400000000000, 0.255399061033], [0.057246800762, 0.039870922539, 0.077990382203]),
    "post-stratified": (
        [0.357347909775, 0.432330523971, 0.210321566254],
        [0.040675203784, 0.014925034400, 0.050551955050],
    ),
    "post-stratified subgroup": (
        [0.332171835198, 0.407494273809, 0.260333890993],
        [0.045772648314, 0.039232525322, 0.051657860534],
    ),
    "raked": ([0.361341975895, 0.436555998796, 0.202102025309], [0.042246343709, 0.013912338210, 0.049744664109]),
    "jackknife": ([0.360234215886, 0.440173116090, 0.199592668024], [0.022866029413, 0.010064842087, 0.028219037189]),
    "stratified jackknife": (
        [0.360234215886, 0.440173116090, 0.199592668024],
        [0.021182573801, 0.008744336452, 0.025441074173],
    ),
    "brr": ([0.360234215886, 0.440173116090, 0.199592668024], [0.008642546757, 0.003804152735, 0.010665793520]),
    "fay": ([0.360234215886, 0.440173116090, 0.199592668024], [0.017285093514, 0.007608305471, 0.021331587040]),
    "bootstrap": ([0.360234215886, 0.440173116090, 0.199592668024], [0.009239271118, 0.004066810338, 0.011402212889]),
    "sdr": ([0.360234215886, 0.440173116090, 0.199592668024], [0.019099480982, 0.009711844563, 0.025604129124]),
    "post-stratified replicates": (
        [0.357347909775, 0.432330523971, 0.210321566254],
        [0.011321536337, 0.003850420892, 0.013664073524],
    ),
    "replicates of a subgroup": (
        [0.353579175705, 0.407086044830, 0.239334779465],
        [0.020230184246, 0.005849440389, 0.023738180489],
    ),
    "adjust": ([0.361634385779, 0.441496418148, 0.196869196073], [0.042263090957, 0.014377843290, 0.050406184605]),
    "certainty": ([0.361634385779, 0.441496418148, 0.196869196073], [0.041450203843, 0.013946355271, 0.050181568476]),
}
AGES = {"middle": 300, "old": 500, "young": 200}
FULL = {"weights": "w", "strata": "stratum", "clusters": "psu"}


def replicated(sample, method, **more):
    return dz.Survey(sample, weights="w", replicates="rep*", replicate_method=method, **more)


def with_a_lonely_stratum(sample, remedy):
    return dz.Survey(sample.query("not (stratum == 's0' and psu == 1)"), lonely_strata=remedy, **FULL)


DESIGNS = {
    "weights": lambda x: dz.Survey(x, weights="w"),
    "strata": lambda x: dz.Survey(x, weights="w", strata="stratum"),
    "clusters": lambda x: dz.Survey(x, **FULL),
    "correction": lambda x: dz.Survey(x, fpc="size", **FULL),
    "correction alone": lambda x: dz.Survey(x, strata="stratum", clusters="psu", fpc="size"),
    "subgroup": lambda x: dz.Survey(x, **FULL).where((x["age"] == "old") & (x["psu"] > 0)),
    "post-stratified": lambda x: dz.Survey(x, **FULL).rake({"age": AGES}),
    "post-stratified subgroup": lambda x: dz.Survey(x, **FULL).rake({"age": AGES}).where({"sex": "f"}),
    "raked": lambda x: dz.Survey(x, **FULL).rake({"age": AGES, "sex": {"f": 0.55, "m": 0.45}}),
    "jackknife": lambda x: replicated(x, "jackknife"),
    "stratified jackknife": lambda x: replicated(x, "jackknife", replicate_scale=[0.5] * 2 + [0.8] * 3 + [0.75] * 3),
    "brr": lambda x: replicated(x, "brr"),
    "fay": lambda x: replicated(x, "brr", fay=0.5),
    "bootstrap": lambda x: replicated(x, "bootstrap"),
    "sdr": lambda x: replicated(x, "sdr"),
    "post-stratified replicates": lambda x: replicated(x, "brr").rake({"age": AGES}),
    "replicates of a subgroup": lambda x: replicated(x, "brr").where({"age": "old"}),
    "adjust": lambda x: with_a_lonely_stratum(x, "adjust"),
    "certainty": lambda x: with_a_lonely_stratum(x, "certainty"),
}


def figures(survey):
    return dz.fit(survey.counts("vote", faces=list("abc"))).answers["design"]


@pytest.mark.parametrize("name", SVYMEAN)
def test_estimates_and_standard_errors(sample, name):
    found, (estimates, errors) = figures(DESIGNS[name](sample)), SVYMEAN[name]
    assert found["estimate"] == pytest.approx(estimates, abs=1e-9)
    assert found["standard_error"] == pytest.approx(errors, abs=1e-9)


def test_the_design_effect_is_against_sampling_with_replacement(survey):
    assert figures(survey)["design_effect"] == pytest.approx([1.079802907422, 0.110927381239, 2.215183087134], abs=1e-9)


@pytest.mark.parametrize(("name", "degf"), [("clusters", 10), ("subgroup", 6), ("brr", 7)])
def test_degrees_of_freedom(sample, name, degf):
    assert figures(DESIGNS[name](sample))["degrees_of_freedom"] == degf


def test_the_test_of_independence_is_that_of_svychisq(survey):
    expected = [0.70628599925153, 2.96523274944553, 29.65232749445531, 0.55433341708368]
    assert list(dz.fit(survey.groups("vote", "age")).answers["test"].values()) == pytest.approx(expected, abs=1e-9)


def test_a_difference_is_that_of_svycontrast(survey):
    (pair,) = dz.fit(survey.groups("vote", "sex", faces=list("abc"))).answers["differences"]
    assert pair["groups"] == ["f", "m"]
    assert [pair["estimate"][0], pair["standard_error"][0]] == pytest.approx([-0.0610621925585, 0.0915447341216])


def test_and_so_it_is_with_an_empty_cell(sample):
    sample.loc[(sample["age"] == "old") & (sample["vote"] == "c"), "vote"] = "a"
    expected = [4.765698085695234, 2.017476986134362, 20.174769861343616, 0.019958219751274]
    assert list(dz.fit(dz.Survey(sample, **FULL).groups("vote", "age")).answers["test"].values()) == pytest.approx(
        expected
    )
