"""Match labels that differ only in letter case, spacing or a final stop, within and between files."""

from collections import Counter
from collections.abc import Iterable
from unicodedata import normalize

from dicezoo.reading.footnotes import unmarked_label
from dicezoo.reading.labels import listed
from dicezoo.reading.plan import certain, guessed
from dicezoo.reading.readings import Reading


def find_spellings(reading: Reading, way: str, role: str, texts: Iterable[str], are_distinct: bool = False) -> None:
    """Enter in the plan each text that is another spelling of an earlier label in the same role.

    If the texts `are_distinct`, each has an entry of its own, so A and a stay separate if both appear.
    """
    request, spellings = reading.request, reading.plan.spellings.setdefault(way, {})
    if request.match_case:
        return
    known = set(reading.known_categories(way)) - set(spellings)
    for label in [*(str(decision.value) for decision in spellings.values()), *reading.known_categories(way)]:
        request.spellings.setdefault((role, spelling_key(label)), label)
    texts = [text for text in dict.fromkeys(texts) if text not in spellings]
    times = Counter(map(spelling_key, texts)) if are_distinct else Counter[str]()
    first = {x: request.spellings.setdefault((role, spelling_key(x)), x) for x in texts if times[spelling_key(x)] < 2}
    if not are_distinct:
        names = set(first.values())
        first = {x: stem if (stem := unmarked_label(name, False)) in names else name for x, name in first.items()}
    first |= {text: text for text in known.intersection(first)}
    uses = Counter(first.values())
    alike = [text for text, name in first.items() if uses[name] > 1]
    warning = (
        f"{reading.source}: {listed(map(repr, alike))} were taken as the same. If they are not, give `match_case`."
    )
    for text, name in first.items():
        if text != name:
            decision = guessed(name, warning) if uses[name] > 1 else certain(name, "Another table spells it so.")
            reading.decide(spellings, text, decision)


def spelling_key(text: str) -> str:
    return " ".join(normalize("NFKC", text).casefold().rstrip(".").split()) or text
