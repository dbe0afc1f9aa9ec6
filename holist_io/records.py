"""Reading the JSON records of a work directory, each checked against its type."""

import functools
from typing import Any, TypeVar

import pydantic

from holist_io import formats, storage

_Kind = TypeVar("_Kind")
_UNKNOWN = ("extra_forbidden", "unexpected_keyword_argument")
_adapter: Any = functools.cache(pydantic.TypeAdapter)


class Record(pydantic.BaseModel):
    """A stored record. A field that is added later needs a default that means the old behaviour."""

    model_config = pydantic.ConfigDict(extra="forbid", frozen=True)


def read(path: str, kind: type[_Kind], remedy: str, newest_format: int | None = None) -> _Kind:
    """Reads a JSON file as a `kind`. `remedy` tells the user what to do if it is damaged."""
    stored: Any = storage.read_json(path, remedy)
    if newest_format is not None:
        version = stored.get("format") if isinstance(stored, dict) else None
        formats.require_readable(path, version, newest_format, remedy)
    try:
        return _adapter(kind).validate_python(stored)  # type: ignore[no-any-return]
    except pydantic.ValidationError as error:
        first = min(error.errors(), key=lambda found: found["type"] not in _UNKNOWN)
        key = ".".join(part for part in first["loc"] if isinstance(part, str))
        if first["type"] in _UNKNOWN:
            raise formats.too_new(path, f"its format has the unknown key {key}") from error
        raise formats.damaged(path, f"{key}: {first['msg']}".lstrip(": "), remedy) from error
