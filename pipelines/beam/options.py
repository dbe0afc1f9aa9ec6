"""Beam's options that name local files."""

import os
from collections.abc import Sequence
from pathlib import Path

from holist_io import storage

CHECKOUT = Path(__file__).parent.parent.parent
_OF_FILES = (
    "--setup_file", "--requirements_file", "--extra_package", "--extra_packages", "--sdk_location",
)  # fmt: skip


def anchored(options: Sequence[str], *folders: Path) -> tuple[str, ...]:
    """With each such file's path made absolute, in the first of `folders` that has it."""
    found = []
    for previous, option in zip(("", *options), options, strict=False):
        flag, equals, value = option.partition("=")
        if previous in _OF_FILES:
            found.append(located(option, *folders))
        else:
            found.append(
                f"{flag}={located(value, *folders)}" if equals and flag in _OF_FILES else option
            )
    return tuple(found)


def located(path: str, *folders: Path) -> str:
    """A path that is in none of them stays as it is."""
    if storage.is_remote(path) or path in ("", "container", "default"):
        return path
    return next((os.path.abspath(f / path) for f in folders if (f / path).exists()), path)
