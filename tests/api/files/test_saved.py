import errno
import json
import os
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import dicezoo as dz
from dicezoo.zoo import problem_types

RELEASED = sorted((Path(__file__).parent / "released").glob("*.nc"))


@pytest.fixture
def fit():
    return dz.fit(dz.Counts({"007": 3, "grün": 0, "NA": 4}, null=[0, 1, 1], predict=5), draws=20, seed=2**70)


@pytest.fixture
def path(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    return tmp_path / "fit.nc"


def rewritten(path, **attrs):
    tree = xr.load_datatree(path)
    tree.attrs |= attrs
    tree.to_netcdf(path.with_name("edited.nc"))
    return path.with_name("edited.nc")


def test_labels_infinities_the_seed_and_the_versions_survive(fit, path):
    again = dz.load(path)
    assert (again.answers, again.seed, again.problem) == (fit.answers, 2**70, fit.problem)
    assert again.idata["posterior"]["face"].to_numpy().tolist() == ["007", "grün", "NA"]
    assert again.to_dict()["versions"].keys() >= {"dicezoo", "pymc", "nutpie", "arviz", "numpy"}
    assert xr.load_datatree(path).attrs["dicezoo_format"] == 2


def test_an_opened_fit_can_be_saved_over_its_own_file(fit, path):
    dz.load(path).save(path)
    assert dz.load(path).to_dict() == fit.to_dict()


@pytest.mark.parametrize("file", RELEASED, ids=lambda file: file.stem)
def test_files_of_every_released_format_open_whole(file):
    fit, stored = dz.load(file), xr.load_datatree(file)
    document = json.loads(stored.attrs["dicezoo_fit"])
    assert fit.answers.items() >= document["answers"].items()
    assert fit.summary()["mean"].tolist() == np.ravel(next(iter(document["variables"].values()))["mean"]).tolist()
    assert f"seed {document['seed']}" in " ".join(str(fit).split())
    for name, group in stored.children.items():
        xr.testing.assert_equal(fit.idata[name], group)


@pytest.mark.filterwarnings("error")
def test_a_saved_fit_is_not_read_again_by_todays_rules():
    def problem(name):
        return dz.load(RELEASED[0].with_name(f"format1-{name}.nc")).problem

    assert problem("counts-total").faces == ("a", "b", "Total")
    assert (problem("groups-total").groups[-1], problem("groups-total").faces[-1]) == ("All", "All")
    assert problem("partial-total").faces == ("Yes", "No", "Don't know/Refused", "Total")
    assert len(problem("unseen-serial").faces) == 96
    assert problem("margins-reference").reference[1] == (4, 20, 0)


def test_format_1_keeps_the_defaults_of_its_release():
    table, survey, units = (
        dz.load(RELEASED[0].with_name(f"format1-{name}.nc"))
        for name in ("margins-reference", "partial-survey", "ecological-default")
    )
    assert (table.problem.concentration, len(table.problem.cell_mixture)) == (1, 1)
    assert dz.check(table, table.problem).passed
    assert survey.problem.prior == "uniform"
    assert (units.problem.context, units.problem.assumptions) == (0.4, None)


def test_format_1_keeps_a_learned_concentration_as_certain(tmp_path):
    tree = xr.load_datatree(RELEASED[0].with_name("format1-margins-reference.nc"))
    document = json.loads(tree.attrs["dicezoo_fit"])
    arguments = document["problem"]["arguments"]
    arguments["earlier"] = [(np.array(arguments["reference"]) ** 0.9).tolist(), arguments["reference"]]
    document["answers"]["concentration"] = {"value": 40.0, "power": 0.0}
    tree.attrs["dicezoo_fit"] = json.dumps(document)
    tree.to_netcdf(tmp_path / "fit.nc")
    [(_, cells)] = dz.load(tmp_path / "fit.nc").problem.cell_mixture
    assert set(cells.shape) == {40.0}


@pytest.mark.filterwarnings("error")
def test_format_2_keeps_what_todays_rules_would_leave_out():
    def problem(name):
        return dz.load(RELEASED[0].with_name(f"format2-{name}.nc")).problem

    assert problem("counts-total").counts == (48, 52, 100)
    assert problem("groups-total").counts == ((1, 2, 3), (4, 5, 9), (5, 7, 12))
    assert dict(problem("partial-survey").questions)["vote"] == ("Yes", "No", "Not sure")
    assert problem("richness-incidence").counts[0] == 12
    assert problem("margins-reference").rows == (137, 212, 349)
    assert problem("table-constant").coords["year"] == (2020,)


def test_the_latest_format_has_a_released_file_of_every_problem():
    found = {type(dz.load(file).problem) for file in RELEASED if file.name.startswith("format2")}
    assert found == set(problem_types().values())


@pytest.mark.parametrize(
    ("fault", "raised", "said"),
    [
        (OSError(errno.ENOSPC, "No space left"), dz.InputError, "No space left"),
        (KeyboardInterrupt(), KeyboardInterrupt, None),
    ],
)
def test_a_failed_or_interrupted_save_leaves_the_old_file_whole(path, monkeypatch, fault, raised, said):
    def fail(_):
        raise fault

    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised, match=said):
        dz.fit(dz.Counts([1, 2])).save(path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_links_and_permissions_are_kept(path):
    link = path.with_name("link.nc")
    link.symlink_to(path)
    path.chmod(0o600)
    dz.fit(dz.Counts([1, 2])).save(link)
    assert (link.is_symlink(), path.stat().st_mode & 0o777, dz.load(path).problem.counts) == (True, 0o600, (1, 2))


@pytest.mark.parametrize(
    ("attrs", "message"),
    [
        ({"dicezoo_format": 99}, "format 99.*Upgrade"),
        ({"dicezoo_fit": "{"}, "damaged"),
        ({"dicezoo_fit": '{"problem": {"type": "os.system"}}'}, "os.system problem"),
    ],
)
def test_later_and_edited_files_are_refused(path, attrs, message):
    with pytest.raises(dz.InputError, match=message):
        dz.load(rewritten(path, **attrs))


def test_other_files_are_refused(fit, path):
    with pytest.raises(dz.InputError, match="No such file"):
        dz.load(path.with_name("absent.nc"))
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(dz.InputError, match="damaged"):
        dz.load(path)
    fit.idata.to_netcdf(path.with_name("plain.nc"))
    with pytest.raises(dz.InputError, match="not a saved fit"):
        dz.load(path.with_name("plain.nc"))
