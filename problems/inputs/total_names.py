"""Judge from its name how likely a row or a column is to be a total."""

import re
from enum import IntEnum

from dicezoo.problems.inputs.footnotes import unmarked_label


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
_PATTERNS = {
    TotalName.SURE: r"(grand )?totals?|sum|(gesamt)?summe|gesamt|insgesamt|total[et]|totaal|suma|total g[ée]n[ée]ral|"
    r"razem|ogółem|yhteensä|celkem|összesen|toplam|итого|всего|合计|总计|合計|總計|総数|합계",
    TotalName.SUBTOTAL: r"(.* )?sub[- ]?totals?( .*)?|net[: ].*|.* net|zwischensumme|sous[- ]total.*|小計|小计|"
    r"(top|bottom)[- ]?(\d|two|three)[- ]?(box(es)?)?|[tb]\db",
    TotalName.LIKELY: rf"((un)?weighted )?(base|n)(: .*| all .*| \(.*| ?=.*| size)?|sample size|"
    r"(row|col(umn)?) ?(total|sum)s?|"
    rf"(total|all)( number of| valid)? ({_PEOPLE}|ages)|both sexes",
    TotalName.POSSIBLE: rf"|all( .*)?|overall|(total|sum|gesamt).*|.*\btotal|{_PEOPLE}|every(one|body)|both|combined|"
    r"answered|valid|margins?|nation(al|wide)|whole .*|alle|zusammen|tous|ensemble|todos|tutti|ambos sexos|計|계|전체",
}
_ANY = re.compile("|".join(f"(?P<{kind.name}>{pattern})" for kind, pattern in _PATTERNS.items()))


def total_name(name: str) -> TotalName:
    # A census heading is a path, as in Estimate!!Total:, whose last part names the column.
    last = name.rpartition("!!")[2]
    text = (last if last.isalnum() else unmarked_label(last).strip(" :._*")).casefold()
    match = _ANY.fullmatch(text[1:-1] if text[:1] + text[-1:] == "()" else text)
    return TotalName[match.lastgroup] if match and match.lastgroup and (text or not name) else TotalName.NONE
