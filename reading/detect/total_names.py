"""Judge from its name how likely a row or a column is to be a total."""

import re
from enum import IntEnum

from dicezoo.reading.footnotes import unmarked_label


class TotalName(IntEnum):
    """This grades how strongly a name suggests a total. A higher grade needs less support from the numbers."""

    NONE = 0
    # The name may well be that of a category, as "All" and "Total agreement" may.
    POSSIBLE = 1
    # The entry is hardly a category, but it need not equal the sum, like the base of a multiple-choice question.
    LIKELY = 2
    SUBTOTAL = 3
    SURE = 4


_PEOPLE = r"respondents|responses|answers|answering|persons|people|population|adults|households|votes|cases|sample"
_PLAIN_SUBTOTAL = r"(.* )?sub[- ]?totals?( .*)?|zwischensumme|sous[- ]total.*|小計|小计"
_EVERYONE = r"all|overall|both|persons|people|all (?!other)\w+( \w+)?|total[ ,:-].*|.*\btotal|_t"
_PATTERNS = {
    TotalName.SURE: r"(grand )?totals?|sum|(gesamt)?summe|gesamt|insgesamt|total[et]|totaal|suma|total g[ée]n[ée]ral|"
    r"razem|ogółem|yhteensä|celkem|összesen|toplam|итого|всего|合计|总计|合計|總計|総数|합계",
    TotalName.SUBTOTAL: rf"{_PLAIN_SUBTOTAL}|net[: ].*|.* \(net\)|"
    r"(top|bottom)[- ]?(\d|two|three)[- ]?(box(es)?)?|[tb]\db",
    TotalName.LIKELY: rf"((un)?weighted )?(base|n)(: .*| all .*| \(.*| ?=.*| size)?|sample size|"
    r"(row|col(umn)?) ?(total|sum)s?|"
    rf"(total|all)( number of| valid)? ({_PEOPLE}|ages)|both sexes",
    TotalName.POSSIBLE: rf"|{_EVERYONE}|all .*|(total|sum|gesamt).*|{_PEOPLE}|every(one|body)|combined|"
    r"answered|valid|margins?|nation(al|wide)|whole .*|alle|zusammen|tous|ensemble|todos|tutti|ambos sexos|計|계|전체",
}
_ANY = re.compile("|".join(f"(?P<{kind.name}>{pattern})" for kind, pattern in _PATTERNS.items()))


def total_name(name: str) -> TotalName:
    # Pollsters write NET in capitals after the name of a subtotal. In small letters it is just a word, as in gill net.
    if name.endswith(" NET") and not name.isupper():
        return TotalName.SUBTOTAL
    match = _ANY.fullmatch(text := _stem(name))
    return TotalName[match.lastgroup] if match and match.lastgroup and (text or not name) else TotalName.NONE


def _stem(name: str) -> str:
    # A census heading is a path, as in Estimate!!Total:, whose last part names the column.
    last = name.rpartition("!!")[2]
    text = (last if last.isalnum() else unmarked_label(last).strip(" :._*")).casefold()
    return text[1:-1] if text[:1] + text[-1:] == "()" else text


def says_subtotal(name: str) -> bool:
    """Return whether the name can mean nothing but a subtotal, unlike "Net migration"."""
    return bool(re.fullmatch(_PLAIN_SUBTOTAL, _stem(name)))


def names_everyone(name: str) -> bool:
    """Return whether the name is a usual one for a table's margin, such as "All areas", but not a certain one."""
    return bool(re.fullmatch(_EVERYONE, name.casefold()))
