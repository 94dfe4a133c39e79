import gc
import io
import json
import os
import random
import sys
from dataclasses import dataclass

import pytest
from hypothesis import settings

from dicezoo.cli.advice import flags_advised
from dicezoo.cli.main import flags_by_command, main
from dicezoo.runtime.garbage_collection import infrequent_garbage_collection

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")

# The tests' two processes fill two cores, and BLAS's idle threads spin. Those processes inherit this.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

FLAGS = flags_by_command()


def pytest_addoption(parser):
    parser.addoption("--salt", default="", help="Changes the seeds of the fits that are given none.")


@pytest.fixture(autouse=True)
def _repeatable_seeds(monkeypatch, request):
    chooser = random.Random(request.node.nodeid + request.config.getoption("salt"))
    monkeypatch.setattr("dicezoo.inference.settings.randbits", chooser.getrandbits)


@pytest.fixture(autouse=True, scope="session")
def _collected_as_the_command_is():
    gc.freeze()
    with infrequent_garbage_collection():
        yield


@dataclass
class Done:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))

    @property
    def counts(self):
        arguments = self.json["problem"]["arguments"]
        return dict(zip(arguments["faces"], arguments["counts"], strict=True))

    @property
    def prose(self):
        return " ".join(self.out.split())


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Runs the command in this process, in an empty folder, so that compiled models are shared."""
    monkeypatch.chdir(tmp_path)

    def run(*words, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        done = Done(stop.value.code, *capsys.readouterr())
        if done.err.startswith(("Error: ", "Warning: ")) and words[0] in FLAGS:
            assert set(flags_advised(done.err)) <= FLAGS[words[0]], "a message advises a flag that the command lacks"
        return done

    return run


@pytest.fixture(autouse=True)
def _own_checkpoints(monkeypatch, tmp_path_factory):
    monkeypatch.setattr("dicezoo.cli.fit_commands.cache_folder", lambda name: tmp_path_factory.getbasetemp())


@pytest.fixture(autouse=True)
def _no_figure_left_open():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
