"""Hold the result of testing whether a model fits its data."""

from dataclasses import dataclass


@dataclass(frozen=True)
class GoodnessOfFit:
    """This is the result of a posterior predictive check. `feature` names the feature of the data that fits worst.

    `fits`, `p_value` and `feature` are None if no data are left to test the model with.
    """

    fits: bool | None
    p_value: float | None
    feature: str | None
    message: str
