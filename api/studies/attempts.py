"""Simulated data that their problem accepts."""

from collections.abc import Callable

from dicezoo.runtime.errors import InputError

MOST_ATTEMPTS = 100


def accepted[A, R](simulate: Callable[[A], R], argument: A) -> R:
    """Noise can make a share negative, say. To choose by the data alone leaves every posterior as it is."""
    for _ in range(MOST_ATTEMPTS - 1):
        try:
            return simulate(argument)
        except InputError:
            continue
    return simulate(argument)
