"""How long work says where it stands, without knowing who listens."""

import contextlib
import logging
from collections.abc import Callable, Iterator

Progress = Callable[[str, int, int], None]
"""Called with what is being done, how many parts are finished, and how many there are."""

notices = logging.getLogger("holist.notices")
"""For the few lines that a user must see whatever else is shown."""
_steps = logging.getLogger("holist.progress")


def silent(activity: str, done: int, total: int) -> None:
    """Reports nothing."""


def logged(activity: str, done: int, total: int) -> None:
    """For work that cannot be handed a function, such as a TFX component."""
    _steps.debug("%s: %d of %d", activity, done, total)


def hearing_logged(progress: Progress) -> contextlib.AbstractContextManager[None]:
    return _hearing(_steps, lambda record: progress(*record.args))  # type: ignore[misc]


def hearing_notices(say: Callable[[str], None]) -> contextlib.AbstractContextManager[None]:
    return _hearing(notices, lambda record: say(record.getMessage()))


@contextlib.contextmanager
def _hearing(logger: logging.Logger, hear: Callable[[logging.LogRecord], None]) -> Iterator[None]:
    def take(record: logging.LogRecord) -> bool:
        with contextlib.suppress(BrokenPipeError):
            hear(record)
        return False

    level = logger.level
    logger.setLevel(logging.DEBUG)
    logger.addFilter(take)
    try:
        yield
    finally:
        logger.removeFilter(take)
        logger.setLevel(level)
