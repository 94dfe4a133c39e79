"""Name the array types that every layer uses."""

import numpy as np
from numpy.typing import NDArray

type Floats = NDArray[np.float64]
type Mask = NDArray[np.bool]
type Indices = NDArray[np.intp]
# The relative error that a few floating-point operations may leave in a number that the user computed.
ROUND_OFF = 4 * float(np.finfo(float).eps)
