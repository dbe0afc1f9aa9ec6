"""Makes the table from which a database without names gets its names and notation.

python -m benchmarks.borrowed_names COMPLEX CORE

Both are built corpora. The table has no statement: a theorem is known by its twin key.
"""

import json
import sys

import zstandard

import hol_light
from hol_light.corpus.borrowed_names import TABLE
from hol_light.corpus.index import has_name


def table_of(library, core):
    of_library, of_core = (
        [list(item.fields) for item in c.index.header.notation if item.fields[0] != "datatype"]
        for c in (library, core)
    )
    declared = (found for entry in core.declaring() for found in entry.declarations)
    return {
        # Of a theorem's several names, the first comes last here, and counts.
        "twin_keys": {e.name: e.twin_key for e in reversed(library.entries) if has_name(e)},
        "added": [fields for fields in of_library if fields not in of_core],
        "core": [fields for fields in of_core if fields in of_library],
        "core_types": ["fun", "bool", *(d.name for d in declared if d.HasField("type_arity"))],
    }


if __name__ == "__main__":
    table = table_of(*map(hol_light.open_corpus, sys.argv[1:3]))
    TABLE.write_bytes(zstandard.compress(json.dumps(table).encode(), 19))
