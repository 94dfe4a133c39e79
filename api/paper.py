"""Provide the two data sets of A. Mohammad-Djafari, "Yet Another Analysis of Dice Problems" (MaxEnt 2002)."""

from dicezoo.runtime.numbers import whole

_THROWS = (
    "4222154514336646644112164242322622165563542244436645253525133431335332553443334124454565655511415216",
    "6243553153456523663513512224221536335424514354533224342435543554543234535435434456452622552152242316",
)

# These are the counts of the faces 1 to 6 in each data set.
PAPER_COUNTS = tuple([throws.count(face) for face in "123456"] for throws in _THROWS)


def paper_rolls(number: int) -> list[int]:
    """Return the 100 throws of a die in one of the two example data sets, in their original order.

    The data are from A. Mohammad-Djafari, "Yet Another Analysis of Dice Problems" (MaxEnt 2002).

    Args:
        number: This chooses the data set, and is 1 or 2.
    """
    return [int(face) for face in _THROWS[whole(number, "The paper's data set", least=1, most=2) - 1]]
