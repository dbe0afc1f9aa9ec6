"""The two errors that a user can act on. The command line prints either in one line."""


class BadInputError(ValueError):
    """An argument, file or configuration is wrong. The message names the cause."""


class SetupError(RuntimeError):
    """The machine lacks something, or has it in a state that does not work."""
