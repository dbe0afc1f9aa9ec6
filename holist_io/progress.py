"""Reporting the progress of long work, without knowing what displays it."""

import contextlib
import logging
from collections.abc import Callable, Iterator

Progress = Callable[[str, int, int], None]
"""It is called with the activity, the number of finished parts, and the number of all parts."""

notices = logging.getLogger("holist.notices")
"""This logger takes the few lines that a user must see, even while other output is hidden."""
_steps = logging.getLogger("holist.progress")


def silent(activity: str, done: int, total: int) -> None:
    """Reports nothing."""


def logged(activity: str, done: int, total: int) -> None:
    """Reports through a logger, for work that cannot be given a function, as a TFX component."""
    _steps.debug("%s: %d of %d", activity, done, total)


def forwarding_logged(progress: Progress) -> contextlib.AbstractContextManager[None]:
    return _forwarding(_steps, lambda record: progress(*record.args))  # type: ignore[misc]


def forwarding_notices(say: Callable[[str], None]) -> contextlib.AbstractContextManager[None]:
    return _forwarding(notices, lambda record: say(record.getMessage()))


@contextlib.contextmanager
def _forwarding(
    logger: logging.Logger, handle: Callable[[logging.LogRecord], None]
) -> Iterator[None]:
    def take(record: logging.LogRecord) -> bool:
        with contextlib.suppress(BrokenPipeError):
            handle(record)
        return False

    level = logger.level
    logger.setLevel(logging.DEBUG)
    logger.addFilter(take)
    try:
        yield
    finally:
        logger.removeFilter(take)
        logger.setLevel(level)
