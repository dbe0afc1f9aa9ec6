"""The errors that a user can act on. The command line prints each in one line."""


class BadInputError(ValueError):
    """An argument, file or configuration is wrong. The message names the cause."""


class BusyError(BadInputError):
    """Another process is at work in a folder. Unlike other bad input, this may pass by itself."""


class SetupError(RuntimeError):
    """The machine lacks something, or has it in a state that does not work."""


class CancelledError(SetupError):
    """A person or a limit has stopped a cloud job, so it must not be started again unasked."""


def is_worth_retrying(error: BaseException) -> bool:
    return isinstance(error, BusyError) or not isinstance(error, BadInputError | CancelledError)
