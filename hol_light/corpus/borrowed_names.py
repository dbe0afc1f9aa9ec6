"""Names and notation for a database that has none, from its twins in today's complex library.

benchmarks/borrowed_names.py makes the table.
"""

import json
from pathlib import Path

import zstandard

from hol_light.corpus import published_database
from hol_light.protos.proof_assistant_pb2 import TheoremDatabase
from hol_light.syntax import types

TABLE = Path(__file__).with_name("borrowed_names.json.zst")


def lend(database: TheoremDatabase) -> None:
    """Gives each name to the first entry that states the same as its theorem, up to renaming."""
    table = json.loads(zstandard.decompress(TABLE.read_bytes()))
    names = {twin_key: name for name, twin_key in table["twin_keys"].items()}
    for entry in database.theorems:
        if name := names.pop(entry.twin_key, None):
            # So the `user` protocol does not take it for a name that the entry had at its place.
            entry.name, entry.is_named_late = name, True
    declared = {found.name for entry in database.theorems for found in entry.declarations}
    own_types = [name for name in published_database.INDEX_TYPES if name in declared]
    added = [["abbreviation", name, f"({name})"] for name in own_types]
    for kind, *fields in table["added"]:
        fields = [published_database.with_index_types(field, own_types) for field in fields]
        needed = {*fields[1:2]} if kind == "interface" else set()
        if needed <= declared and _has_types(fields[-1], declared | set(table["core_types"])):
            added.append([kind, *fields])
    # The last has priority, so `x + y` still means what it does in the core.
    for fields in (*added, *table["core"]):
        database.notation.add(fields=fields)


def _has_types(field: str, known: set[str]) -> bool:
    return known.issuperset(types.NAME.findall(field))
