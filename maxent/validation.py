"""Check the arrays that the solvers are given."""

from typing import Any

import numpy as np

from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError


def finite_array(values: Any, what: str) -> Floats:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{what} is not an array of numbers. Give numbers, in rows of one length.") from None
    # A finite sum of squares shows in one quick pass that every entry is valid, which is almost always the case.
    if not np.isfinite(np.vdot(array, array)):
        require(np.abs(array) < 1e300, array, what, "finite numbers, under 1e300")
    return array


def require(holds: Mask, array: Floats, what: str, wanted: str) -> None:
    if not np.all(holds):
        raise InputError(f"{what} has {array[~holds].flat[0]:g}. Give {wanted}.")


def one_each(values: Any, size: int, what: str, each: str) -> Floats:
    array = np.atleast_1d(finite_array(values, what))
    if array.shape != (size,):
        raise InputError(f"{what} has the shape {array.shape}. Give {size}: one number for each {each}.")
    return array


def spreads(values: Any, size: int, what: str) -> Floats:
    """Validate a sigma or a rounding step, which is either one number for all the constraints or one for each."""
    array = finite_array(values, what)
    require((array >= 0) & (array < 1e150), array, what, "numbers from 0 to 1e150")
    return np.full(size, array) if array.ndim == 0 else one_each(array, size, what, "constraint")
