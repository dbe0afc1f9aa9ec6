"""What every reader says about a file that is damaged, or that a later release wrote."""

from holist_io.errors import BadInputError

RESTORE = "Restore it from a copy"


def damaged(path: object, cause: object, remedy: str = RESTORE) -> BadInputError:
    return BadInputError(f"{path} is damaged ({str(cause).rstrip('.')}). {remedy}.")


def too_new(path: object, sign: str) -> BadInputError:
    return BadInputError(f"{path}: {sign}, so a newer release wrote it. Upgrade HOList to read it.")


def require_readable(path: object, found: object, newest: int, remedy: str = RESTORE) -> None:
    """Raises unless `found` is a format version from 1 to `newest`."""
    if type(found) is not int or found < 1:
        raise damaged(path, "it has no format version", remedy)
    if found > newest:
        raise too_new(path, f"the format is {found} and this release reads up to format {newest}")
