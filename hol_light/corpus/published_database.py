"""Where the published database, made from the HOL Light of 2019, differs from today's.

docs/corpora.md lists these. The database's statements are never rewritten for proving:
tactics see them as published. `modernise` is only for finding their twins in today's library.
Constants that both define are compared one by one, in native/ocaml/server/holist_signature.ml.
"""

import re

INDEX_TYPES = {"2": "(tybit0 (1))", "3": "(tybit1 (1))", "4": "(tybit0 (tybit0 (1)))"}
"""The database uses these types without defining them. Today they are built from binary digits."""

RENAMED_CONSTANTS = {"fl": "fld", "UNDEFINED": "ARB"}

_INDEX_TYPE = re.compile(rf"\(({'|'.join(INDEX_TYPES)})\)")
_RENAMED = re.compile(rf"(?<= )({'|'.join(RENAMED_CONSTANTS)})(?=\))")


def index_types(statement: str) -> set[str]:
    return set(_INDEX_TYPE.findall(statement))


def modernise(statement: str) -> str:
    statement = _INDEX_TYPE.sub(lambda found: INDEX_TYPES[found[1]], statement)
    return _RENAMED.sub(lambda found: RENAMED_CONSTANTS[found[1]], statement)


def with_index_types(text: str, names: list[str]) -> str:
    """Puts the database's own index types of these names in place of today's."""
    for name in sorted(names, reverse=True):
        text = text.replace(INDEX_TYPES[name], f"({name})")
    return text
