"""The job that turns files of proof logs into TFRecords, and builds the vocabulary."""

import contextlib
import functools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from deephol.data import example_tables, examples, tfrecords
from deephol.data.examples import Example
from hol_light import BadInputError, Corpus, open_corpus
from hol_light.corpus.index import REBUILD
from hol_light.proofs import files
from holist_io import formats, records, storage, text_files
from holist_io.cache import digest
from pipelines.beam.job import Job, Runner
from pipelines.campaign import REDO

SUMMARY = "examples.json"
_INPUTS = "inputs.json"


class ShardCounts(records.Record):
    """What one shard of examples holds. `tokens` counts the terms in which each occurs."""

    proofs: int
    examples: int
    proofs_left_out: int
    tokens: dict[str, int]


def extract(
    runner: Runner,
    corpus: Corpus,
    logs: Sequence[str],
    out: str,
    steps_a_theorem: int = 0,
    libraries: tuple[str, ...] = (),
) -> dict[str, int]:
    """Writes one shard of training examples for each file of logs, and returns the counts.

    Given training's `steps_a_theorem`, the workers also put the examples' features in the cache.
    Given `libraries`, they leave out the proofs of all others.
    """
    if not logs:
        raise no_human_proofs(corpus)
    _theorems_of(corpus, libraries)  # An unknown library is refused here, not in a worker.
    _claim(out, corpus, logs)
    job = ExtractExamples(corpus.location, out, steps_a_theorem, libraries)
    stems = [job.stem(number) for number in range(len(logs))]

    def count() -> tuple[int, int]:
        done = set(storage.glob(f"{out}/*"))
        return sum({f"{s}.json", s + tfrecords.SUFFIX} <= done for s in stems), len(logs)

    finish = functools.partial(summarise, out)
    if count()[0] < len(logs):
        runner.run("Writing examples", list(enumerate(logs)), job, count, finish)
    else:
        finish([job.stored(number) for number in range(len(logs))])
    return records.read(f"{out}/{SUMMARY}", dict[str, int], REDO)


def summarise(out: str, shards: Iterable[tuple[int, ShardCounts]]) -> None:
    """Writes the vocabulary, and the counts of all shards together."""
    by_number, tokens, summary = dict(shards), Counter[str](), Counter[str]()
    for counted in by_number.values():
        tokens.update(counted.tokens)
        summary.update(counted.model_dump(exclude={"tokens"}))
    common = sorted((token for token in tokens if tokens[token] > 1), key=lambda t: (-tokens[t], t))
    vocabulary = "".join(f"{token}\n" for token in common)
    storage.write(f"{out}/{tfrecords.VOCABULARY}", vocabulary.encode())
    counts = {**summary, "shards": len(by_number), "vocabulary": len(common)}
    storage.write_json(f"{out}/{SUMMARY}", counts)


def require_whole_vocabulary(folder: str) -> None:
    """Half a vocabulary would still train a model, so its size is compared with the summary's."""
    path, summary = f"{folder}/{tfrecords.VOCABULARY}", f"{folder}/{SUMMARY}"
    if storage.exists(path) and storage.exists(summary):
        size = records.read(summary, dict[str, int], "Delete it").get("vocabulary", 0)
        if storage.read(path).count(b"\n") < size:
            remedy = f"{formats.RESTORE}, or delete it to use the corpus's commonest tokens"
            raise formats.damaged(path, "it is cut short", remedy)


def no_human_proofs(corpus: Corpus) -> BadInputError:
    return BadInputError(f"{corpus.location} has no human proofs; `holist corpus build` logs them")


def _theorems_of(corpus: Corpus, libraries: tuple[str, ...]) -> set[int] | None:
    found = {entry.fingerprint for library in libraries for entry in corpus.theorems(library)}
    return found if libraries else None


def _claim(out: str, corpus: Corpus, logs: Sequence[str]) -> None:
    """Records the inputs, so that shards of other logs or other splits are not taken for these."""
    contents = [digest(text_files.read_bytes(path)) for path in logs]
    allowed = corpus.index.fingerprints[corpus.learnable].tolist()
    inputs = {"format": tfrecords.FORMAT_VERSION, "digest": digest(str(allowed), *contents)}
    storage.claim(out, _INPUTS, inputs)


@dataclass(frozen=True)
class ExtractExamples(Job[Corpus]):
    """An element is a shard's number and its file of logs. An output has its counts instead."""

    corpus: str
    out: str
    steps_a_theorem: int = 0
    libraries: tuple[str, ...] = ()

    @property
    def paths(self) -> tuple[str, ...]:
        return self.corpus, self.out

    @property
    def record(self) -> str:
        return f"{self.out}/job.json"

    def setup(self, closing: contextlib.ExitStack) -> Corpus:
        return open_corpus(self.corpus)

    def stem(self, number: int) -> str:
        return f"{self.out}/{number:05d}"

    def stored(self, number: int) -> tuple[int, ShardCounts]:
        return number, records.read(f"{self.stem(number)}.json", ShardCounts, REDO)

    def counters(self, output: tuple[int, ShardCounts]) -> dict[str, int]:
        return output[1].model_dump(exclude={"tokens"})

    def process(self, element: tuple[int, str], state: Corpus) -> list[tuple[int, ShardCounts]]:
        (number, path), corpus, stem = element, state, self.stem(element[0])
        if storage.exists(f"{stem}.json") and storage.exists(stem + tfrecords.SUFFIX):
            return [self.stored(number)]
        counts: Counter[str] = Counter(proofs=0, examples=0, proofs_left_out=0)
        tokens: Counter[str] = Counter()
        spelled_out: dict[int, str] = {}

        def all_examples() -> Iterator[Example]:
            remedy = REBUILD if path in corpus.proof_locations() else formats.RESTORE
            theorems = _theorems_of(corpus, self.libraries)
            for log in files.decode(storage.read(path), path, theorems, remedy):
                found = examples.training_examples(log, corpus)
                counts.update({"proofs" if found else "proofs_left_out": 1, "examples": len(found)})
                tokens.update(tfrecords.count_tokens(found))
                spelled_out.update(log.statements)
                yield from found

        def statement(premise: int) -> str:
            return spelled_out.get(premise) or corpus[premise].conclusion

        tfrecords.write(f"{stem}{tfrecords.SUFFIX}", all_examples(), statement)
        if self.steps_a_theorem:
            example_tables.featured(f"{stem}{tfrecords.SUFFIX}", self.steps_a_theorem)
            tfrecords.with_terms_or_scripts(f"{stem}{tfrecords.SUFFIX}")
        storage.write_json(f"{stem}.json", {**counts, "tokens": tokens})
        return [self.stored(number)]
