"""Record the finished groups of a long run in a file of JSON lines: the seed first, and then one line per group."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from dicezoo.inference.settings import checked_seed
from dicezoo.runtime.errors import InputError

MARK = "dicezoo_checkpoint"


@dataclass(frozen=True)
class Checkpoint:
    """A checkpoint identifies each group by a digest of its problem and settings, so a changed one is refitted."""

    seed: int
    done: dict[str, Any] = field(default_factory=dict)
    file: BinaryIO | None = None

    def add(self, entry: dict[str, Any]) -> None:
        if self.file is not None:
            # The newline is written first, so that it ends any line that a crash left incomplete.
            self.file.write(b"\n" + json.dumps(entry).encode())


@contextmanager
def checkpoint_at(path: str | os.PathLike[str] | None, seed: int | None) -> Iterator[Checkpoint]:
    """Open or create a checkpoint. If no seed is given, a resumed run keeps the seed that it started with."""
    if path is None:
        yield Checkpoint(checked_seed(seed))
        return
    try:
        file = Path(path).expanduser().open("a+b", buffering=0)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Give a file in a folder that exists.") from None
    with file:
        file.seek(0)
        lines, entries = file.read().strip().splitlines(), []
        if lines and not lines[0].startswith(f'{{"{MARK}"'.encode()[: len(lines[0])]):
            raise InputError(f"{path} is not a checkpoint, and was left as it is. Choose another name.")
        for line in lines:
            with suppress(ValueError):
                entries.append(json.loads(line))
        entries = [entry for entry in entries if isinstance(entry, dict)]
        earlier = next((entry["seed"] for entry in reversed(entries) if MARK in entry), None)
        done = {entry["digest"]: entry["rows"] for entry in entries if entry.keys() >= {"digest", "rows"}}
        found = Checkpoint(checked_seed(earlier if seed is None else seed), done, file)
        if found.seed != earlier:
            found.add({MARK: 1, "seed": found.seed})
        yield found
