"""Reads and writes examples as TFRecords, with DeepHOL's original feature names and a few more."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from deephol.data import tfrecord_framing
from deephol.data.examples import Example
from deephol.data.script_collection import PackedScript
from deephol.features.ragged import Ragged
from deephol.features.token_rows import tokens
from deephol.protos import example_pb2 as pb
from hol_light import BadInputError, Goal, fingerprint
from hol_light.syntax import tactics
from holist_io import formats, storage
from holist_io.arrays import Arrays, cached_arrays
from holist_io.cache import digest

FORMAT_VERSION = 1
SUFFIX = ".tfrecord.gz"
VOCABULARY = "vocabulary.txt"


def write(path: str, examples: Iterable[Example], statement: Callable[[int], str]) -> None:
    """Writes the file atomically. `statement` gives the text of a premise."""
    tfrecord_framing.write(path, (_record(example, statement) for example in examples))


def read(path: str) -> Iterator[Example]:
    return (_parsed(record, path) for record in tfrecord_framing.read(path))


def read_folder(folder: str) -> Iterator[Example]:
    """Reads the examples that `holist examples` or a round has written. It needs no TensorFlow."""
    return (example for path in files_in(str(folder)) for example in read(path))


def with_terms_or_scripts(path: str) -> Iterator[Example]:
    """Reads the few examples that have terms or a script. The cache keeps them for next time."""

    def select() -> Arrays:
        records = (r for r in tfrecord_framing.read(path) if b"quantified" in r or b"script" in r)
        return Ragged.of([np.frombuffer(r, np.uint8) for r in records], np.uint8).arrays("all")

    key = digest("terms", storage.read(path))
    kept = Ragged.load(cached_arrays("examples", key, select), "all")
    return (_parsed(kept[row].tobytes(), path) for row in range(len(kept)))


def files_in(*folders: str) -> list[str]:
    return [path for folder in folders for path in storage.glob(f"{folder}/*{SUFFIX}")]


def count_tokens(examples: Iterable[Example]) -> Counter[str]:
    """Counts the distinct terms in which each token occurs."""
    counts: Counter[str] = Counter()
    for term in {term for example in examples for term in example.goal.terms}:
        # Dropping repeats first leaves `tokens` little to do.
        counts.update(set(tokens(" ".join(set(term.split())))))
    return counts


def commonest_tokens(terms: Iterable[str]) -> list[str]:
    counts = Counter(token for term in terms for token in dict.fromkeys(tokens(term)))
    return [token for token, _ in counts.most_common()]


def _record(example: Example, statement: Callable[[int], str]) -> bytes:
    message = pb.Example()
    features = message.features.feature
    texts = {
        "goal": [example.goal.conclusion],
        "goal_asl": example.goal.hypotheses,
        "tactic": [example.tactic],
        "thms": list(map(statement, example.premises)),
        "thms_hard_negatives": list(map(statement, example.hard_negatives)),
    }
    if example.terms:
        texts |= {"terms": example.terms, "quantified": [example.quantified]}
    if example.effort:
        features["effort"].float_list.value.append(example.effort)
    if example.script:
        features["script"].bytes_list.value.extend(example.script)
    numbers = {
        "tac_id": [tactics.IDS[example.tactic]],
        "format": [FORMAT_VERSION],
        "theorem": [example.theorem],
        "thms_flipped": example.flipped,
        "thms_later": example.later,
        "steps_to_go": [example.steps_to_go],
        "is_partial": [1] if example.is_partial else [],
    }
    for name, values in texts.items():
        features[name].bytes_list.CopyFrom(pb.Feature.Texts(value=map(str.encode, values)))
    for name, integers in numbers.items():
        features[name].int64_list.CopyFrom(pb.Feature.Integers(value=integers))
    return message.SerializeToString()


def _parsed(record: bytes, path: str) -> Example:
    features = pb.Example.FromString(record).features.feature

    def texts(name: str) -> tuple[str, ...]:
        return tuple(value.decode() for value in features[name].bytes_list.value)

    def numbers(name: str) -> tuple[int, ...]:
        return tuple(features[name].int64_list.value)

    if not numbers("format"):
        raise BadInputError(f"{path} is not in the format of `holist examples`")
    formats.require_readable(path, numbers("format")[0], FORMAT_VERSION)
    script = features["script"].bytes_list.value
    return Example(
        theorem=numbers("theorem")[0],
        goal=Goal(texts("goal")[0], texts("goal_asl")),
        tactic=texts("tactic")[0],
        premises=tuple(map(fingerprint, texts("thms"))),
        flipped=numbers("thms_flipped"),
        hard_negatives=tuple(map(fingerprint, texts("thms_hard_negatives"))),
        later=numbers("thms_later"),
        steps_to_go=numbers("steps_to_go")[0],
        effort=sum(features["effort"].float_list.value),
        is_partial=bool(numbers("is_partial")),
        terms=texts("terms"),
        quantified="".join(texts("quantified")),
        script=PackedScript(*script) if script else None,
    )
