"""Define the errors and the warnings that dicezoo raises."""


class InputError(ValueError):
    """Input that cannot be used. The message names the value and the remedy."""


class ConvergenceError(ArithmeticError):
    """The solver could not reach its residual, and found nothing wrong with the input."""


class FitWarning(UserWarning):
    """A fit failed its diagnostics or its check."""


class InputWarning(UserWarning):
    """The input can be used, but it may not mean what its author thinks."""
