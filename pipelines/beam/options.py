"""Making the paths in Beam's options absolute, so that a job can be started from any folder."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from holist_io import storage

CHECKOUT = Path(__file__).parent.parent.parent
_FILE_OPTION = re.compile("--(setup_file|requirements_file|extra_packages?|sdk_location)")


def anchored(options: Sequence[str], *folders: Path) -> tuple[str, ...]:
    """Returns the options, with each file that they name located in `folders`."""
    found = []
    for previous, option in zip(("", *options), options, strict=False):
        flag, equals, value = option.partition("=")
        if _FILE_OPTION.fullmatch(previous):
            option = located(option, *folders)
        elif equals and _FILE_OPTION.fullmatch(flag):
            option = f"{flag}={located(value, *folders)}"
        found.append(option)
    return tuple(found)


def located(path: str, *folders: Path) -> str:
    """Returns the absolute path in the first of the folders that has it, or else `path` itself."""
    if storage.is_remote(path) or path in ("", "container", "default"):
        return path
    return next((os.path.abspath(f / path) for f in folders if (f / path).exists()), path)
