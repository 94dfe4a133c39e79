import io
import json
import warnings
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

import dicezoo as dz
from dicezoo.cli.advice import with_flags
from dicezoo.runtime.errors import InputWarning


@dataclass
class Read:
    """What one route made of the data: the problem's arguments and the account of its input, or a refusal."""

    arguments: dict | None
    account: list | None
    messages: str

    @property
    def left_out(self):
        return [item for reading in self.account for item in reading["left_out"]]


@pytest.fixture(params=["file", "DataFrame", "dz.read"])
def read(request, run, monkeypatch):
    """Reads CSV texts with a command, and with a function of what pandas or `dz.read` make of the same texts.

    The command's plan is replayed too, and must give the same problem.
    """

    def stop(problem, *_):
        print(json.dumps([problem.arguments(), problem._input, " ".join(problem._input_warnings)]))
        raise SystemExit(0)

    monkeypatch.setattr("dicezoo.cli.fit_commands.fitted", stop)

    def read(command, make, *texts):
        names = [f"{letter}.csv" for letter in "abc"[: len(texts)]]
        for name, text in zip(names, texts, strict=True):
            Path(name).write_text(text, "utf-8")
        if request.param == "file":
            return by_command(command)
        with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
            try:
                tables = (
                    map(dz.read, names) if request.param == "dz.read" else (pd.read_csv(io.StringIO(x)) for x in texts)
                )
                problem = make(*tables)
            except dz.InputError as error:
                return Read(None, None, with_flags(str(error)))
        found = json.loads(json.dumps([problem.arguments(), problem._input]))
        return Read(*found, " ".join(with_flags(str(warning.message)) for warning in caught))

    def by_command(command):
        words = command.split() if isinstance(command, str) else command
        if (done := run(*words)).code:
            return Read(None, None, done.err.strip())
        found = Read(*json.loads(done.out))
        Path("plan.json").write_text(run(*words, "--show-plan").out, "utf-8")
        replayed = Read(*json.loads(run(*words, "--plan", "plan.json", "--strict").out))
        assert (replayed.arguments, replayed.account) == (found.arguments, found.account)
        return found

    return read
