"""Ways in which a result on the published database could be too good.

python -m benchmarks.leaks DATABASE COMPLEX

COMPLEX is built with `--reference DATABASE`. It has the names that the database lacks. The groups
of theorems that `benchmarks.tables` gives apart go to results/groups.json.
"""

import json
import sys

import numpy as np

import hol_light
from benchmarks.tables import COMPLEX, FLYSPECK, GROUPS, rows_of
from deephol.models import store
from hol_light.syntax import tactics


def has_earlier_twin(database, fingerprint):
    keys, position = database.index.twin_keys, database.position(fingerprint)
    return keys[position] in keys[:position]


def groups(database, library):
    keys = library.index.twin_keys
    stated, present = set(keys[library.index.is_stated].tolist()), set(keys.tolist())
    # The tactics are today's, and the core has taken in theorems since the database was made.
    built_in = {theorem.twin_key for theorem in library.theorems("core")}
    found = {"named": [], "anonymous": [], "with an earlier twin": [], "in today's core": []}
    for theorem in database.theorems("complex", "validation"):
        if theorem.twin_key in present:
            found["named" if theorem.twin_key in stated else "anonymous"].append(
                theorem.fingerprint
            )
        if has_earlier_twin(database, theorem.fingerprint):
            found["with an earlier twin"].append(theorem.fingerprint)
        if theorem.twin_key in built_in:
            found["in today's core"].append(theorem.fingerprint)
    found["flyspeck, with an earlier twin"] = [
        row.fingerprint for row in rows_of(FLYSPECK) if has_earlier_twin(database, row.fingerprint)
    ]
    return {name: sorted(fingerprints) for name, fingerprints in found.items()}


def uses_of_own_lemmas(database, library, rows):
    """How many proofs of named theorems name an anonymous entry from just before the theorem."""
    is_stated = np.isin(database.index.twin_keys, library.index.twin_keys[library.index.is_stated])
    count = 0
    for row in (row for row in rows if row.proof):
        if is_stated[position := database.position(row.fingerprint)]:
            last = np.flatnonzero(is_stated[:position])[-1]
            used = (premise for step in row.proof for premise in tactics.parse(step).premises)
            count += any(database.position(premise) > last for premise in used)
    return count


def main():
    database, library = map(hol_light.open_corpus, sys.argv[1:3])
    GROUPS.write_text(json.dumps(groups(database, library)) + "\n")
    model = store.load()
    learned = {"neighbours": model.precedents, "scripts": model.auxiliary_models().scripts}
    report = {
        f"held-out statements among its {name}": len(
            database.held_out & set(part.theorems.tolist())
        )
        for name, part in learned.items()
    }
    last_of_core = database.position(database.theorems("core")[-1].fingerprint)
    tasks = [database.position(t.fingerprint) for t in database.theorems("complex", "validation")]
    report["theorems before the end of the core"] = sum(task < last_of_core for task in tasks)
    for action_set, name in COMPLEX.items():
        count = uses_of_own_lemmas(database, library, rows_of(name))
        report[f"named theorems proved with a lemma of their own, {action_set}"] = count
    print(json.dumps(report, indent=2))


if __name__ == "__main__":
    main()
