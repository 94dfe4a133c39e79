import os
import subprocess
import sys

from dicezoo.maxent import caches

KERNEL = """
from dicezoo.maxent.jit import compiled

@compiled
def double(x):
    return 2 * x

print(double(21), sum(double.stats.cache_hits.values()))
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


def test_a_home_that_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("HOME", str(tmp_path / "file/home"))
    monkeypatch.setenv("PYTENSOR_FLAGS", "")
    for name in ("DICEZOO_CACHE", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    caches.give_pytensor_a_folder()
    assert caches.cache_folder("compiled") is None
    assert os.access(os.environ["PYTENSOR_FLAGS"].removeprefix("base_compiledir="), os.W_OK)
