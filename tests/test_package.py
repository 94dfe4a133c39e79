import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import dicezoo as dz

ROOT = Path(__file__).parents[1]
BESIDE_THE_SOURCE = {"benchmarks", "build", "dist", "docs", "examples", "tests"}


def test_the_wheel_holds_every_source_file(tmp_path):
    copy = tmp_path / "copy"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "*.egg-info", "__pycache__", *BESIDE_THE_SOURCE))
    sources = {f"dicezoo/{file.relative_to(copy).as_posix().removeprefix('api/')}" for file in copy.rglob("*.py")}
    sources.remove("dicezoo/setup.py")
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=copy, check=True, capture_output=True)
    with zipfile.ZipFile(next(copy.glob("dist/*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if name.startswith("dicezoo/")} == sources | {"dicezoo/py.typed"}


def test_every_public_name_is_in_the_reference():
    docs = (ROOT / "docs/api.md").read_text("utf-8")
    assert [name for name in dz.__all__ if f"dz.{name}" not in docs] == []
