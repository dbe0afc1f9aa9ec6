"""A library as two Parquet tables: its theorems with their proofs, and the proofs' steps."""

import contextlib
import itertools
import json
import re
import threading
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import jinja2
import pyarrow as pa
from pyarrow import parquet

from hol_light.corpus import built_from, splits
from hol_light.corpus.corpus import Corpus
from hol_light.loaded import proof_text, steps
from hol_light.loaded.library import LoadedLibrary
from hol_light.loaded.loader import LibraryTheorem
from hol_light.native import phrases
from hol_light.syntax.goals import Goal, fingerprint
from hol_light.syntax.normal_form import normalise
from holist_io import storage
from holist_io.cache import digest
from holist_io.errors import BadInputError
from holist_io.progress import Progress

FORMAT_VERSION = 1
_TEXT, _TEXTS = pa.string(), pa.list_(pa.string())
_VERSION = {"format": str(FORMAT_VERSION)}
_THEOREMS = pa.schema(
    {"name": _TEXT, "statement": _TEXT, "proof": _TEXT, "split": _TEXT, "file": _TEXT}
    | {"line": pa.int32(), "twin_key": pa.int64()},
    _VERSION,
)
_STEPS = pa.schema(
    {"theorem": _TEXT, "split": _TEXT, "goal": _TEXT, "tactic": _TEXT}
    | {"subgoals": _TEXTS, "premises": _TEXTS, "file": _TEXT, "line": pa.int32()},
    _VERSION,
)
_SECONDS_A_PROOF, _ROWS_A_GROUP = 600.0, 20_000
_COPYRIGHT = re.compile(r"\(c\) +Copyright,? *(.*?) *\*\)", re.IGNORECASE)


def export(corpus: Corpus, out: str, workers: int | None, progress: Progress) -> dict[str, int]:
    """Writes the tables and their card to a folder, and returns their sizes."""
    if (sources := built_from.library_of(corpus)) is None:
        raise BadInputError(f"{corpus.location} has no sources; `holist corpus build` makes one")
    storage.claim(out, "dataset.json", {"format": FORMAT_VERSION, "corpus": corpus.identity})
    with LoadedLibrary(sources, workers, progress=progress) as library:
        named = named_entries(library, corpus)
        texts = {
            t: text for t in named if not t.axioms and (text := proof_text.of_source(t.phrase))
        }
        names = {theorem.name for theorem in library.theorems} | set(corpus.index.names.tolist())
        theorems, all_steps, sink = [], 0, pa.BufferOutputStream()
        with parquet.ParquetWriter(sink, _STEPS, compression="zstd") as writer:
            rows: list[dict[str, Any]] = []
            for theorem, found in _traced(library, texts, progress):
                entry, place = corpus[named[theorem]], {"file": theorem.file, "line": theorem.line}
                shared = place | {"split": _split(corpus, named[theorem])}
                statement, proof = texts[theorem]
                own = {"name": theorem.name, "statement": statement, "proof": proof}
                theorems.append(own | shared | {"twin_key": entry.twin_key})
                for step in found or ():
                    words = dict.fromkeys(token[0] for token in phrases.tokens(step.tactic))
                    used = {"theorem": theorem.name, "premises": [w for w in words if w in names]}
                    rows.append(step._asdict() | used | shared)
                all_steps += len(found or ())
                if len(rows) > _ROWS_A_GROUP or len(theorems) == len(texts):
                    writer.write_table(pa.Table.from_pylist(rows, _STEPS))
                    rows.clear()
        storage.write(f"{out}/steps.parquet", sink.getvalue().to_pybytes())
        parquet.write_table(
            pa.Table.from_pylist(theorems, _THEOREMS), sink := pa.BufferOutputStream()
        )
        storage.write(f"{out}/theorems.parquet", sink.getvalue().to_pybytes())
        sizes = {"theorems": len(theorems), "steps": all_steps, "left_out": len(named) - len(texts)}
        by_split = Counter(str(row["split"]) for row in theorems)
        storage.write(f"{out}/README.md", _card(corpus, library, sizes, by_split).encode())
    return sizes


def named_entries(library: LoadedLibrary, corpus: Corpus) -> dict[LibraryTheorem, int]:
    """Maps the library's theorems to the fingerprints of the corpus's entries that state them."""
    found = {
        t: fingerprint(normalise(Goal(library.statement_of(t))).conclusion)
        for t in library.theorems
    }
    if missing := [theorem for theorem in found if found[theorem] not in corpus]:
        first = missing[0]
        raise BadInputError(
            f"{first.file} has changed since {corpus.location} was built, which lacks {first.name};"
            " build the corpus again"
        )
    return found


def _split(corpus: Corpus, theorem: int) -> str:
    """A training theorem that is the twin of a held-out one is no longer for training."""
    name = splits.name_of(entry := corpus[theorem])
    return "unassigned" if name == "train" and not corpus.may_learn_from(entry) else name


def _traced(
    library: LoadedLibrary, texts: dict[LibraryTheorem, proof_text.ProofText], progress: Progress
) -> Iterator[tuple[LibraryTheorem, list[steps.TextStep] | None]]:
    """Runs the proofs on every core. The library's records keep the steps, so that it resumes."""
    own = threading.local()

    def trace(theorem: LibraryTheorem) -> list[steps.TextStep] | None:
        key = digest(
            library.steps[theorem.position].key, theorem.name, Path(steps.__file__).read_bytes()
        )
        if (stored := library.records.get_json(key)) is not None:
            return [steps.TextStep(*step) for step in stored]
        if not hasattr(own, "cursor"):
            own.cursor = closing.enter_context(contextlib.closing(library.new_cursor()))
        found = steps.of_proof(
            library, own.cursor, theorem, texts[theorem].tactic, _SECONDS_A_PROOF
        )
        if found is not None:
            library.records.put({key: json.dumps(found).encode()})
        return found

    with contextlib.ExitStack() as closing:
        threads = ThreadPoolExecutor(library.workers)
        try:
            for done, row in enumerate(zip(texts, threads.map(trace, texts), strict=True), start=1):
                progress("Running the proofs", done, len(texts))
                yield row
        finally:
            threads.shutdown(cancel_futures=True)


def _card(
    corpus: Corpus, library: LoadedLibrary, sizes: dict[str, int], by_split: Counter[str]
) -> str:
    """The files' own copyright lines name their authors."""
    headers = (content[:4000].decode("latin-1") for content in library.contents.values())
    lines = itertools.chain.from_iterable(map(_COPYRIGHT.findall, headers))
    template: jinja2.Template = jinja2.Template(
        Path(__file__).with_name("dataset_card.md").read_text(), trim_blocks=True
    )
    return template.render(
        name=corpus.name,
        identity=corpus.identity,
        files=list(dict.fromkeys(theorem.file for theorem in library.theorems)),
        copyrights=list(dict.fromkeys(lines)),
        by_split=by_split,
        **sizes,
    )
