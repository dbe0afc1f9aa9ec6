"""Checking a round's examples before anything is trained on them."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence

from deephol.data import tfrecords
from deephol.data.examples import Example
from hol_light import BadInputError, Corpus

_STATISTICS: dict[str, Callable[[Example], Hashable]] = {
    "tactics": lambda example: example.tactic,
    "numbers of premises": lambda example: len(example.premises).bit_length(),
    "sizes of goals": lambda example: len(example.goal.conclusion).bit_length() // 2,
}


def anomalies(folder: str, previous: str | None, corpus: Corpus, most_shift: float) -> list[str]:
    """Lists what is wrong with a folder of examples. `previous` has those of the round before."""
    if not (examples := _read(folder)):
        return ["there are none"]
    found = []
    theorems = {example.theorem for example in examples}
    if barred := sorted(
        t for t in theorems if t not in corpus or not corpus.may_learn_from(corpus[t])
    ):
        name = (barred[0] in corpus and corpus[barred[0]].name) or barred[0]
        found.append(f"{len(barred)} of their theorems are held out or unknown, such as {name}")
    if previous and (earlier := _read(previous)):
        found += _shifts(examples, earlier, most_shift)
    return found


def require_none(found: Sequence[str], folder: str) -> None:
    if found:
        raise BadInputError(
            f"the examples in {folder} are refused: {'; '.join(found)}. Nothing was trained on"
            " them. Delete the round's folder to have it made again"
        )


def _read(folder: str) -> list[Example]:
    return [example for path in tfrecords.files_in(folder) for example in tfrecords.read(path)]


def _shifts(new: Sequence[Example], old: Sequence[Example], most: float) -> Iterator[str]:
    """Two samples of one distribution differ by chance too. The steps of a proof are alike, so the
    allowance for that goes by the number of theorems."""
    theorems = min(len({example.theorem for example in sample}) for sample in (new, old))
    for name, statistic in _STATISTICS.items():
        now, before = (Counter(map(statistic, sample)) for sample in (new, old))
        distance = sum(abs(now[k] / len(new) - before[k] / len(old)) for k in now | before) / 2
        if distance > most + 1 / math.sqrt(theorems):
            yield (
                f"their {name} differ from the last round's by {distance:.2f}, which is more than"
                " round.most_shift allows"
            )
