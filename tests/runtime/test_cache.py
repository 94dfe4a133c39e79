import gc
import os
import subprocess
import sys
import time

import numba
import pytest

from dicezoo.runtime import cache
from dicezoo.runtime.garbage_collection import INFREQUENT, infrequent_garbage_collection
from dicezoo.runtime.jit import compiled

KERNEL = """
from dicezoo.runtime.jit import compiled

@compiled
def double(x):
    return 2 * x

print(double(21), sum(double.stats.cache_hits.values()))
"""

SEEDED_FIT = """
import dicezoo as dz
from dicezoo.zoo import examples

problem = next(problem for _, problem in examples() if problem.model_name == "shares")
print(dz.fit(problem, engine="mcmc", seed=1).idata["posterior"]["theta"].to_numpy()[:, -1].tolist())
"""


@pytest.mark.slow
def test_the_cache_is_shared_by_processes_and_rebuilt_if_damaged(tmp_path):
    (tmp_path / "kernel.py").write_text(KERNEL)

    def start():
        where = os.environ | {"DICEZOO_CACHE": str(tmp_path / "cache")}
        return subprocess.Popen([sys.executable, tmp_path / "kernel.py"], env=where, stdout=subprocess.PIPE, text=True)

    assert [process.communicate()[0].split()[0] for process in [start(), start()]] == ["42", "42"]
    assert not (tmp_path / "__pycache__").exists()
    for file in tmp_path.glob("cache/**/*.nb?"):
        file.write_bytes(file.read_bytes()[:40])
    assert [start().communicate()[0] for _ in range(2)] == ["42 0\n", "42 1\n"]


@pytest.mark.slow
def test_a_seed_gives_the_same_draws_from_empty_and_from_filled_caches(tmp_path):
    where = os.environ | {"DICEZOO_CACHE": str(tmp_path / "ours"), "PYTENSOR_FLAGS": f"base_compiledir={tmp_path}"}
    first, second = (subprocess.check_output([sys.executable, "-c", SEEDED_FIT], env=where) for _ in range(2))
    assert first.startswith(b"[[0.")
    assert first == second


def test_a_kernel_does_not_take_fast_math_from_its_caller(monkeypatch):
    monkeypatch.setattr("dicezoo.runtime.jit.machine_code_folder", lambda: None)
    rounded = compiled(lambda x: (x + 2.0**60) - 2.0**60)
    assert numba.njit(fastmath=True)(lambda x: rounded(x))(1.0) == 0


def test_a_home_that_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("HOME", str(tmp_path / "file/home"))
    monkeypatch.setenv("PYTENSOR_FLAGS", "")
    for name in ("DICEZOO_CACHE", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    cache.give_pytensor_a_folder()
    assert cache.cache_folder("compiled") is None
    assert os.access(os.environ["PYTENSOR_FLAGS"].removeprefix("base_compiledir="), os.W_OK)


def test_the_cache_is_private_and_forgets_unused_code(tmp_path, monkeypatch):
    monkeypatch.setenv("DICEZOO_CACHE", str(tmp_path))
    for name, days in ("recent", 3), ("old", 40):
        (folder := tmp_path / "compiled" / name).mkdir(parents=True)
        os.utime(folder, (time.time() - days * 24 * 3600,) * 2)
    own = cache.machine_code_folder.__wrapped__()
    assert {folder.name for folder in own.parent.iterdir()} == {"recent", own.name}
    assert own.parent.stat().st_mode & 0o777 == 0o700


@pytest.mark.slow
def test_a_failed_write_does_not_bring_back_old_code(tmp_path):
    full_disk = (
        "from numba.core.caching import IndexDataCacheFile as Files\n"
        "def fail(*_): raise OSError(28, 'No space left')\n"
        "Files._save_data = fail\n"
    )
    where, source = os.environ | {"DICEZOO_CACHE": str(tmp_path / "cache")}, tmp_path / "kernel.py"

    def result(before=""):
        code = f"{before}import runpy; runpy.run_path({str(source)!r})"
        return subprocess.check_output([sys.executable, "-c", code], env=where, text=True).split()[0]

    source.write_text(KERNEL)
    assert result() == "42"
    source.write_text(KERNEL.replace("2 * x", "30 * x"))
    assert (result(full_disk), result()) == ("630", "630")


def test_overlapping_threads_restore_the_collectors_thresholds(monkeypatch):
    monkeypatch.setattr("dicezoo.runtime.garbage_collection._found", [])
    gc.set_threshold(*(usual := (777, 11, 11)))
    first, second = infrequent_garbage_collection(), infrequent_garbage_collection()
    for call in first.__enter__, second.__enter__:
        call()
    for block in first, second:
        block.__exit__(None, None, None)
    found = gc.get_threshold()
    gc.set_threshold(*INFREQUENT)
    assert found == usual
