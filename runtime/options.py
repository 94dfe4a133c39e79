"""Name an argument in a message.

Messages name arguments as Python does, between backticks: `faces` or `gaps='zero'`. The command line turns each of
those into its own flag.
"""


def option(name: str, value: object) -> str:
    return f"`{name}={value!r}`"


def read_option(name: str, value: object) -> str:
    """Name an argument of `dz.read`."""
    return f"`dz.read(data, {name}={value!r})`"
