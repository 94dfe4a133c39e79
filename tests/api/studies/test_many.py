import json
import os
import time
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from distributed import LocalCluster

import dicezoo as dz
from dicezoo.studies import many, workers

COINS = {f"coin {size}": dz.Counts([size, 10]) for size in range(8)}
SAMPLED = {size: dz.Margins([size, 9], [size + 4, 5]) for size in (3, 6, 8)}


def test_the_table_has_each_groups_own_answer_and_the_bad_groups_reason():
    data = pd.DataFrame({"site": list("aabbcc"), "n": [3, 1, -1, 2, 0, 8]})
    with pytest.warns(dz.FitWarning, match="failed: b"):
        table = dz.fit_many(data.groupby("site"), lambda rows: dz.Counts(rows["n"].tolist()))
    assert table["key"].tolist() == list("aabcc")
    assert table["mean"].dropna().tolist() == pytest.approx([4 / 6, 2 / 6, 0.1, 0.9])
    assert "is -1" in table["warnings"][2]


@pytest.mark.slow
def test_no_result_depends_on_the_workers_or_the_order(monkeypatch):
    monkeypatch.setattr(workers, "PATIENCE", 0)
    alone = dz.fit_many(SAMPLED, seed=1, workers=1)
    pd.testing.assert_frame_equal(dz.fit_many(SAMPLED, seed=1, workers=2), alone)
    with ThreadPoolExecutor(2) as threads:
        pd.testing.assert_frame_equal(dz.fit_many(SAMPLED, seed=1, executor=threads), alone)
    assert dz.fit_many({8: SAMPLED[8]}, seed=1)["mean"].tolist() == alone["mean"][-4:].tolist()
    assert dz.fit_many({8: SAMPLED[8]}, seed=2)["mean"].tolist() != alone["mean"][-4:].tolist()


def test_a_task_that_kills_its_process_fails_alone(monkeypatch):
    monkeypatch.setattr(workers, "PATIENCE", 0)
    found = dict(workers.finished(lambda x: os._exit(1) if x == 3 else x, ((x, x) for x in range(14)), 2, None))
    assert isinstance(found.pop(3), BrokenExecutor)
    assert found == {x: x for x in range(14) if x != 3}


def test_a_worker_that_grows_as_compiling_makes_it_is_kept():
    def grow(size):
        vars(os).setdefault("held", []).append(b"x" * size)
        time.sleep(1.1 * bool(size))
        return os.getpid()

    assert len({pid for _, pid in workers._in_processes(grow, enumerate([0, 400_000_000, 0]), 1)}) == 1


def test_an_interrupted_run_resumes_with_its_seed(run, monkeypatch):
    Path("coins.csv").write_text("coin,heads,tails\n" + "".join(f"{size},{size},10\n" for size in range(6)))
    fitted, original = [], many._rows

    def interrupted_once(task):
        fitted.append(task)
        if len(fitted) == 4:
            raise KeyboardInterrupt
        return original(task)

    monkeypatch.setattr(many, "_rows", interrupted_once)
    words = "counts", "coins.csv", "--by", "coin", "--workers", 1, "--json"
    assert run(*words).code == 130
    rows = run(*words).json["rows"]
    assert [task[0].counts[0] for task in fitted] == [0, 1, 2, 3, 3, 4, 5]
    assert fitted[3] == fitted[4]
    assert [row["mean"] for row in rows[::2]] == pytest.approx([(size + 1) / (size + 12) for size in range(6)])


def test_a_checkpoint_survives_a_torn_line_and_sees_changed_data(tmp_path):
    path = tmp_path / "run.jsonl"
    dz.fit_many(COINS, checkpoint=path)
    path.write_bytes(path.read_bytes()[:-20])
    again = dz.fit_many(COINS | {"coin 0": dz.Counts([1, 1])}, checkpoint=path)
    assert (again["mean"][0], len(again), len(path.read_text().split("digest"))) == (0.5, 16, 11)
    path.write_text("my own data")
    with pytest.raises(dz.InputError, match="not a checkpoint"):
        dz.fit_many(COINS, checkpoint=path)
    assert path.read_text() == "my own data"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("site,face,count\na,x,3\na,y,1\nb,x,1\nb,y,1\n", "counts -"),
        ("site,face,count\na,x,3\na,y,1\nb,x,1\nb,y,1\nTotal,,6\n", "counts -"),
        ("site,face,count\nAll,x,4\nAll,y,2\na,x,3\na,y,1\nb,x,1\nb,y,1\n", "counts -"),
        ("site,x,y\na,3,1\nb,1,1\nTotal,4,2\n", "counts -"),
        (",site,x,y\n0,a,3,1\n1,b,1,1\n", "counts -"),
        ("side,site\nx,a\nx,a\nx,A\ny,a\nx,b\ny,b\n", "counts - --rolls"),
        ("site,faces,count\na,x,3\na,y,1\nb,x,1\nb,y,1\n", "partial -"),
    ],
)
def test_each_layout_of_groups(run, text, words):
    done = run(*words.split(), "--by", "site", "--csv", "out.csv", stdin=text)
    table = pd.read_csv("out.csv")
    assert (done.code, table["site"].tolist()) == (0, list("aabb"))
    assert table["mean"].tolist() == pytest.approx([2 / 3, 1 / 3, 0.5, 0.5])


def test_a_group_that_is_only_named_like_a_total_stays(run):
    done = run("counts", "-", "--by", "isle", "--json", stdin="isle,x,y\nJava,3,1\nBali,1,1\nSumatra,4,3\n")
    assert {row["key"] for row in done.json["rows"]} == {"Java", "Bali", "Sumatra"}


def test_a_bad_group_exits_with_3_and_is_named(run):
    done = run("counts", "-", "--by", "site", stdin="site,x,y\na,3,1\nb,oops,1\n")
    assert (done.code, "share of x" in done.out) == (3, True)
    assert "site b failed: standard input, line 3: a count is 'oops'" in done.err
    assert "no columns called 'town'" in run("counts", "-", "--by", "town", stdin="site,x,y\na,3,1\n").err


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_a_dask_cluster_that_loses_a_worker(run, tmp_path):
    parent, mark = os.getpid(), tmp_path / "died"

    class KillsItsFirstWorker(dz.Counts):
        @property
        def model_name(self):
            if os.getpid() != parent and not mark.exists():
                mark.touch()
                os._exit(1)
            return "multinomial"

    how = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **how) as cluster, cluster.get_client() as client:
        groups = COINS | {"coin 4": KillsItsFirstWorker([4, 10])}
        found = dz.fit_many(groups, seed=1, executor=client)
        assert found["ok"].all(), set(found["warnings"])
        assert mark.exists()
        pd.testing.assert_frame_equal(found, dz.fit_many(COINS, seed=1, workers=1))
        for words in ("counts - --by site", "calibrate margins-poisson --simulations 10"):
            local, remote = (
                run(*words.split(), "--seed", 1, "--json", *where, stdin="site,x,y\na,3,1\nb,2,2\n").out
                for where in (("--workers", 1), ("--scheduler", cluster.scheduler_address))
            )
            assert json.loads(local) == json.loads(remote)


def test_a_group_has_the_faces_of_the_whole_file(run):
    rows = run("counts", "-", "--rolls", "--by", "shop", "--json", stdin="shop,roll\nA,H\nA,T\nA,E\nB,H\n").json["rows"]
    assert [row["mean"] for row in rows if row["key"] == "B"] == [0.5, 0.25, 0.25]


@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
def test_an_interrupt_leaves_no_worker(monkeypatch):
    monkeypatch.setattr(workers, "PATIENCE", 0)
    results = workers.finished(lambda x: time.sleep(x) or os.getpid(), enumerate([0, 0, *[60] * 20]), 2, None)
    _, (_, worker) = next(results), next(results)
    with pytest.raises(KeyboardInterrupt):
        results.throw(KeyboardInterrupt)
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)
