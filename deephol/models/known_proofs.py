"""The proofs that a search may consult: those stored with a model, and a library's own."""

import functools
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from deephol.data import proof_scripts
from deephol.data.script_collection import PackedScript, ScriptCollection
from deephol.features.neighbours import Precedents
from deephol.features.ragged import Ragged
from deephol.models.store import Model
from hol_light import Corpus, Theorem
from hol_light.corpus import splits
from hol_light.corpus.corpus import ProofReader
from holist_io.arrays import Arrays
from holist_io.cache import digest
from holist_io.progress import Progress, silent

_COINCIDENT_TWINS, _COINCIDENT_SHARE = 3, 0.05


@dataclass(frozen=True)
class KnownProofs:
    precedents: Precedents
    scripts: ScriptCollection
    only_earlier: bool = False
    """Whether a task sees just the proofs of entries before it."""

    def with_uses(self, uses: Mapping[int, Iterable[int]]) -> "KnownProofs":
        """Adds the premises that further theorems used. All are given by twin key."""
        return replace(self, precedents=Precedents.of({**uses, **self.precedents.to_dict()}))


def of_model(model: Model) -> KnownProofs:
    return KnownProofs(model.precedents, model.auxiliary_models().scripts)


def on_the_spot(model: Model, corpus: Corpus, progress: Progress = silent) -> KnownProofs:
    """Adds the corpus's human proofs to the model's, except those of held-out theorems."""
    known = of_model(model)
    keys, first = np.unique(corpus.index.twin_keys, return_index=True)
    # A proof is known by its twin key, and so would pass for that of an earlier twin.
    firsts = corpus.index.fingerprints[first[~np.isin(keys, corpus.index.header.held_out)]]
    parts, uses = [known.scripts], dict[int, Iterable[int]]()
    sources = (Path(file).read_bytes() for file in (__file__, proof_scripts.__file__))
    summarise = functools.partial(_summary, corpus, known.scripts)
    for arrays in corpus.summarise_proofs(digest(model.identity, *sources), summarise, progress):
        rows = np.flatnonzero(np.isin(arrays["fingerprints"], firsts))
        parts.append(part := ScriptCollection.load(arrays).take(rows))
        premises = Ragged.load(arrays, "premises").take(rows)
        uses |= {key: premises[i].tolist() for i, key in enumerate(part.theorems.tolist())}
    return KnownProofs(known.precedents, ScriptCollection.joined(parts), True).with_uses(uses)


def trained_files(model: Model, corpus: Corpus) -> set[str]:
    """The corpus's source files that the model was trained on.

    Training takes about 60% of a file. A few twins of those may be a coincidence, and a statement
    that an earlier file has made says nothing about this one.
    """
    first = np.unique(corpus.index.twin_keys, return_index=True)[1]
    positions = first[corpus.index.tags[first] == Theorem.THEOREM]
    is_learned = np.isin(corpus.index.twin_keys[positions], model.precedents.theorems)
    sources = np.array([splits.file_of(corpus.entries[position]) for position in positions])
    stated, learned = Counter(sources.tolist()), Counter(sources[is_learned].tolist())
    return {
        file
        for file, count in learned.items()
        if count > min(stated[file] / 2, _COINCIDENT_TWINS + _COINCIDENT_SHARE * stated[file])
    }


def _summary(corpus: Corpus, known: ScriptCollection, read: ProofReader) -> Arrays:
    """The script and premises of each of some proofs that the model does not have yet."""

    def twin_key(premise: int) -> int:
        return int(corpus.index.twin_keys[corpus.position(premise)]) if premise in corpus else 0

    is_new = ~np.isin(corpus.index.twin_keys, known.theorems)
    found, fingerprints, premises = dict[int, PackedScript](), [], []
    for log in read(set(corpus.index.fingerprints[is_new].tolist())):
        if (key := twin_key(log.fingerprint)) not in found:
            found[key] = PackedScript.of(proof_scripts.of_log(log, twin_key, ()))
            fingerprints.append(log.fingerprint)
            used = (p for step in log.closing_steps().values() for p in step.tactic.premises)
            premises.append(sorted(set(map(twin_key, used))))
    return {
        "fingerprints": np.array(fingerprints, np.int64),
        **ScriptCollection.of(found.items()).arrays(),
        **Ragged.of(premises, np.int64).arrays("premises"),
    }
