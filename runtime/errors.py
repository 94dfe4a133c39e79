"""Define the errors and the warnings that dicezoo raises."""


class InputError(ValueError):
    """dicezoo raises this error when the data or an argument cannot be used.

    The message names the value at fault and says how to correct it.
    """


class GuessError(InputError):
    """A strict reading would have had to guess."""


class ConvergenceError(ArithmeticError):
    """A solver did not reach its tolerance, although it found nothing wrong with the input."""


class FitWarning(UserWarning):
    """dicezoo issues this warning when it returns a result that should not be trusted.

    For a fit, it means that the sampler's diagnostics or the check of the draws failed. The fit is still returned, with
    `ok` set to false. Functions that run many fits, such as `compare` and `calibrate`, warn in the same way.
    """


class InputWarning(UserWarning):
    """The input can be used, but it may not mean what its author thinks."""
