"""What a learner is given. A learner is a function of `LearnerInputs` that writes a model."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from deephol.config import TrainingConfig
from deephol.data import tfrecords
from deephol.data.corpus_positions import CorpusPositions
from deephol.data.examples import Example
from deephol.data.pools import Pool
from hol_light import Corpus
from holist_io.progress import Progress


@dataclass(frozen=True)
class LearnerInputs:
    """The one argument of a learner, such as this:

    def learn(inputs):
        counts = Counter(e.tactic for pool in inputs.pools for e in inputs.examples(pool))
        (inputs.out / "counts.json").write_text(json.dumps(counts))
    """

    corpus: Corpus
    pools: Sequence[Pool]
    """Each has a `name`, and the `ratio` in which it should be mixed with the others."""
    parent: Path | None
    """What the learner wrote for the model to start from. The first model has none."""
    out: Path
    """An empty local folder. The predictor is later given all that is written here."""
    training: TrainingConfig
    """Its `steps`, `learning_rate` and `seed` are those of this round."""
    settings: Mapping[str, Any]
    progress: Progress
    positions: CorpusPositions

    def examples(self, pool: Pool) -> Iterator[Example]:
        """Reads a pool's steps, with no TensorFlow. All are from training theorems, and all their
        fingerprints are this corpus's, whichever corpus they were written for."""
        own = self._fingerprints

        def known(premises: Sequence[int]) -> tuple[int, ...]:
            return tuple(own[premise] for premise in premises if premise in own)

        for path in tfrecords.files_in(*pool.folders) if pool.ratio else ():
            for example in tfrecords.read(path):
                theorem = own.get(example.theorem)
                if theorem is not None and self.corpus.learnable[self.corpus.position(theorem)]:
                    lists = {name: known(getattr(example, name)) for name in _LISTS}
                    yield replace(example, theorem=theorem, **lists)  # type: ignore[arg-type]

    @cached_property
    def _fingerprints(self) -> dict[int, int]:
        own = self.corpus.index.fingerprints[self.positions.positions]
        return dict(zip(self.positions.fingerprints.tolist(), own.tolist(), strict=True))


_LISTS = ("premises", "flipped", "hard_negatives", "later")
Learner = Callable[[LearnerInputs], object]
