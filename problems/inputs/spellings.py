"""Merge labels that differ only in letter case, spacing or a final stop, within and between files."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from unicodedata import normalize

from dicezoo.problems.inputs.footnotes import unmarked_label
from dicezoo.problems.inputs.labels import Label, as_labels, listed
from dicezoo.problems.inputs.numerals import text_label
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input


@dataclass(frozen=True)
class Spellings:
    """This maps later spellings of a label to the first, within each role: face, row, column, unit or question."""

    match_case: bool = False
    first: dict[tuple[str, str], str] = field(default_factory=dict)
    # These labels were strings in a Python object, so they stay strings although they look like numbers.
    texts: frozenset[str] = frozenset()

    def _label(self, text: str) -> Label:
        return text if text in self.texts else text_label(text)

    def _key(self, text: str) -> str:
        return text if self.match_case else " ".join(normalize("NFKC", text).casefold().rstrip(".").split()) or text

    def of_distinct(self, role: str, texts: Sequence[str], source: str) -> tuple[Label, ...]:
        """Return the labels of a list that has one entry for each, so that A and a stay separate if both appear."""
        times = Counter(map(self._key, texts))
        names = [x if times[self._key(x)] > 1 else self.first.setdefault((role, self._key(x)), x) for x in texts]
        try:
            return as_labels(map(self._label, names))
        except InputError as error:
            hint = " If the file has several groups, give --by." * ("more than once" in str(error))
            raise InputError(f"{source}: {error}{hint}") from None

    def of_repeated(self, role: str, texts: Iterable[str], source: str) -> dict[str, Label]:
        """Map each text to its label in a column where labels recur, and warn of any spellings that are merged."""
        found = {text: self.first.setdefault((role, self._key(text)), text) for text in dict.fromkeys(texts)}
        names = set(found.values())
        found = {x: stem if (stem := unmarked_label(name, False)) in names else name for x, name in found.items()}
        times = Counter(found.values())
        if alike := [text for text, name in found.items() if times[name] > 1]:
            warn_input(
                f"{source}: {listed(map(repr, alike))} were taken as the same. If they are not, add --match-case."
            )
        return {text: self._label(name) for text, name in found.items()}
