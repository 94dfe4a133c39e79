"""Run a whole process, and measure its time and its memory."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

DICEZOO = str(Path(sys.executable).with_name("dicezoo"))


class Run(NamedTuple):
    seconds: float
    peak_gb: float
    printed: str


def measured(*command: object, **environment: str) -> Run:
    """Run a command. If it fails, show what it wrote to standard error, and raise an error."""
    with tempfile.TemporaryFile("w+", encoding="utf-8") as out, tempfile.TemporaryFile("w+", encoding="utf-8") as err:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), env=os.environ | environment, stdout=out, stderr=err)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
        if process.returncode:
            err.seek(0)
            sys.stderr.write(err.read())
            raise subprocess.CalledProcessError(process.returncode, process.args)
        out.seek(0)
        return Run(seconds, usage.ru_maxrss / 1e6, out.read())


@contextmanager
def empty_caches() -> Iterator[dict[str, str]]:
    """Yield environment variables that point the compiler caches to a new, empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        yield {"PYTENSOR_FLAGS": f"base_compiledir={folder}", "DICEZOO_CACHE": folder}
