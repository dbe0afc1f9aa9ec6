"""The two ways in which something is the caller's to mend."""


class BadInputError(ValueError):
    """An argument, file or configuration is wrong. The message names the cause."""


class SetupError(RuntimeError):
    """The machine lacks something, or has it in a state that does not work."""
