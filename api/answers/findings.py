"""What a family's `answer` returns."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Findings:
    answers: dict[str, Any]
    warnings: list[str]
