import os
import subprocess
import sys

import numba
import pytest

from dicezoo.runtime import cache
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
