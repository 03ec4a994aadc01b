"""The one exception that stands for a mistake in the user's input."""


class InputError(ValueError):
    """Bad input. The message names the file, row or key at fault, and the fix."""
