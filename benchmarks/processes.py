"""Measure the time and the memory of a whole process."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

DICEZOO = str(Path(sys.executable).with_name("dicezoo"))


def measured(*command: object, **environment: str) -> tuple[float, float]:
    """Run a command, and return its time in seconds and its peak memory in GB. A failure raises an error."""
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(list(map(str, command)), env=os.environ | environment, **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return time.perf_counter() - start, usage.ru_maxrss / 1e6


@contextmanager
def empty_caches() -> Iterator[dict[str, str]]:
    """Yield environment variables that point the compiler caches to a new, empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        yield {"PYTENSOR_FLAGS": f"base_compiledir={folder}", "DICEZOO_CACHE": folder}
