"""Examples in gzipped TFRecord files, under the original's feature names and a few more."""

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
    """`statement` gives a premise's text. The file appears whole or not at all."""
    tfrecord_framing.write(path, (_to_message(e, statement).SerializeToString() for e in examples))


def read(path: str) -> Iterator[Example]:
    return (
        _from_message(pb.Example.FromString(record), path) for record in tfrecord_framing.read(path)
    )


def with_terms_or_scripts(path: str) -> Iterator[Example]:
    """These few examples are kept in the cache, so that the file is read for them only once."""

    def select() -> Arrays:
        records = (r for r in tfrecord_framing.read(path) if b"quantified" in r or b"script" in r)
        return Ragged.of([np.frombuffer(record, np.uint8) for record in records], np.uint8).arrays(
            "all"
        )

    kept = Ragged.load(
        cached_arrays("examples", digest("terms", storage.read(path)), select), "all"
    )
    return (_from_message(pb.Example.FromString(kept[i].tobytes()), path) for i in range(len(kept)))


def files_in(folder: str) -> list[str]:
    return storage.glob(f"{folder}/*{SUFFIX}")


def count_tokens(examples: Iterable[Example]) -> Counter[str]:
    """In how many distinct terms each token occurs."""
    counts: Counter[str] = Counter()
    for term in {term for example in examples for term in example.goal.terms}:
        # Dropping repeats first leaves `tokens` little to do.
        counts.update(set(tokens(" ".join(set(term.split())))))
    return counts


def commonest_tokens(terms: Iterable[str]) -> list[str]:
    counts = Counter(token for term in terms for token in dict.fromkeys(tokens(term)))
    return [token for token, _ in counts.most_common()]


def _to_message(example: Example, statement: Callable[[int], str]) -> pb.Example:
    message = pb.Example()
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
        message.features.feature["effort"].float_list.value.append(example.effort)
    if example.script:
        message.features.feature["script"].bytes_list.value.extend(example.script)
    numbers = {
        "tac_id": [tactics.IDS[example.tactic]],
        "format": [FORMAT_VERSION],
        "theorem": [example.theorem],
        "thms_flipped": example.flipped,
        "thms_later": example.later,
        "steps_to_go": [example.steps_to_go],
        "is_partial": [1] * example.is_partial,
    }
    for name, values in texts.items():
        feature = message.features.feature[name].bytes_list
        feature.SetInParent()
        feature.value.extend(value.encode() for value in values)
    for name, integers in numbers.items():
        message.features.feature[name].int64_list.SetInParent()
        message.features.feature[name].int64_list.value.extend(integers)
    return message


def _from_message(message: pb.Example, path: str) -> Example:
    def texts(name: str) -> tuple[str, ...]:
        return tuple(value.decode() for value in message.features.feature[name].bytes_list.value)

    def numbers(name: str) -> tuple[int, ...]:
        return tuple(message.features.feature[name].int64_list.value)

    if not numbers("format"):
        raise BadInputError(f"{path} is not in the format of `holist examples`")
    formats.require_readable(path, numbers("format")[0], FORMAT_VERSION)
    return Example(
        theorem=numbers("theorem")[0],
        goal=Goal(texts("goal")[0], texts("goal_asl")),
        tactic=texts("tactic")[0],
        premises=tuple(map(fingerprint, texts("thms"))),
        flipped=numbers("thms_flipped"),
        hard_negatives=tuple(map(fingerprint, texts("thms_hard_negatives"))),
        later=numbers("thms_later"),
        steps_to_go=numbers("steps_to_go")[0],
        effort=sum(message.features.feature["effort"].float_list.value),
        is_partial=bool(numbers("is_partial")),
        terms=texts("terms"),
        quantified="".join(texts("quantified")),
        script=PackedScript(*script)
        if (script := message.features.feature["script"].bytes_list.value)
        else None,
    )
