"""Finding a user's function by its name, MODULE:FUNCTION, and reporting its errors."""

import importlib.util
import inspect
import pkgutil
import sys
import traceback
from collections.abc import Callable
from typing import Any

from holist_io.errors import BadInputError


def find(name: str, role: str) -> Callable[..., Any]:
    """`role` is what a message calls the function, such as "learner"."""
    if ":" not in name:
        raise BadInputError(f"a {role} is named as MODULE:FUNCTION, unlike {name!r}")
    try:
        return pkgutil.resolve_name(name)  # type: ignore[no-any-return]
    except Exception as error:
        raise failure(f"cannot import the {role} {name}", error) from error


def file_of(name: str, role: str) -> str:
    find(name, role)
    return inspect.getfile(sys.modules[name.partition(":")[0]])


def import_file(module: str, path: str) -> None:
    """Imports the file as that module, unless the module has been imported."""
    if module not in sys.modules:
        spec = importlib.util.spec_from_file_location(module, path)
        if spec is None or spec.loader is None:
            raise BadInputError(f"{path} is not a Python module")
        sys.modules[module] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[module])


def failure(message: str, error: Exception) -> BadInputError:
    """Wraps an error in a user's code. Its traceback is a note, which the command line prints."""
    found = BadInputError(f"{message}: {type(error).__name__}: {error}")
    files = {frame.filename for frame in traceback.extract_tb(error.__traceback__)}
    if any("importlib" not in file for file in files - {__file__, pkgutil.__file__}):
        found.add_note("".join(traceback.format_exception(error)).rstrip())
    return found
