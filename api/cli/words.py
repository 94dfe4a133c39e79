"""Prepare the words of a command line for Typer."""

import re
from collections.abc import Sequence

from dicezoo.runtime.errors import InputError

# These options take a heading or a label, which may look like a number.
TAKES_A_NAME = {
    "--by",
    "--clusters",
    "--column",
    "--covariates",
    "--event",
    "--group",
    "--groups",
    "--ignore",
    "--keep",
    "--margin",
    "--outcomes",
    "--plan",
    "--population",
    "--sheet",
    "--species",
    "--strata",
    "--successes",
    "--trials",
    "--unknown",
    "--weights",
}
ONE_SOURCE = {
    "--weights",
    "--strata",
    "--clusters",
    "--replicates",
    "--by",
    "--plan",
    "--group",
    "--sheet",
    "--rows",
    "--columns",
    "--known",
    "--reference",
    "--trials",
    "--successes",
}


def prepared_words(given: Sequence[str]) -> list[str]:
    words = [_prepared(word, before) for before, word in zip(["", *given], given, strict=False)]
    _refuse_repeated_sources(words)
    return words


def _prepared(word: str, before: str) -> str:
    """Rewrite a command-line word that Typer would misread. `before` is the word that precedes it."""
    flag, mark, value = word.rpartition("=") if word.startswith("--") else ("", "", word)
    may_be_number = (flag or before).startswith("--") and (flag or before) not in TAKES_A_NAME
    if may_be_number and (power := re.fullmatch(r"(\d{1,9})[eE]\+?(\d\d?)", value)):
        # Typer does not accept 1e6 as an integer, so write out the zeros.
        return f"{flag}{mark}{power[1]}{'0' * int(power[2])}"
    # A leading space keeps -:COLUMN, and a list that starts with a minus sign, from being parsed as an option.
    return f" {word}" if re.match(r"-:|-[\d.].*,", word) else word


def _refuse_repeated_sources(words: list[str]) -> None:
    """Refuse two different values for an option that selects data, because Typer would silently drop the first."""
    given: dict[str, str] = {}
    for word, following in zip(words, [*words[1:], ""], strict=False):
        flag, mark, value = word.partition("=")
        value = value if mark else following
        is_repeatable = (words[0], flag) == ("banner", "--by")
        if flag in ONE_SOURCE and not is_repeatable and given.setdefault(flag, value) != value:
            raise InputError(f"{flag} is given twice, as {given[flag]!r} and {value!r}. Give it once.")
