"""Finding why a Dataflow job failed, among the error messages that the service keeps for it."""

import re
from collections.abc import Sequence

_TRACEBACK = "Traceback (most recent call last):"
_FRAME = re.compile(r'(?m)^( *)File ".*\n(?:\1 +.*\n)*')
# What Beam and the service append to an exception: its step, their own stack, and the worker.
_TRAILER = re.compile(r"\[while running |^\s*(?:passed through:|Worker ID:|$)", re.MULTILINE)
_ROOT_CAUSE = re.compile(r"Root cause: (.+)")
_SUMMARY = re.compile("work item (was attempted|has failed)")
_LONGEST = 1000


def cause(messages: Sequence[str]) -> str:
    """Returns one line: a worker's exception if there is one, or else what the service says."""
    tracebacks = [text for text in messages if _TRACEBACK in text]
    root_causes = [found for text in messages for found in _ROOT_CAUSE.findall(text)]
    specific = [text for text in messages if not _SUMMARY.search(text)]
    # Workers are retried until the last failure ends the job. The service's first error is the one
    # that its later ones, such as "Workflow failed.", follow from.
    candidates = [*map(_exception, reversed(tracebacks)), *reversed(root_causes), *specific]
    best = next((text for text in (*candidates, *messages) if text.strip()), "")
    return " ".join(best.split())[:_LONGEST]


def _exception(message: str) -> str:
    """Returns the text after the frames of the message's last traceback."""
    traceback = message.rpartition(_TRACEBACK)[2].lstrip("\n") + "\n"
    start = max((frame.end() for frame in _FRAME.finditer(traceback)), default=0)
    return _TRAILER.split(traceback[start:])[0]
