"""Making a model with a user's learner. Its scripts, terms and critic are learned as ours are."""

import tempfile
import time
from pathlib import Path

from deephol.config import OwnModelConfig
from deephol.data.corpus_positions import CorpusPositions
from deephol.features.neighbours import Precedents
from deephol.learner import LearnerInputs
from deephol.models import store
from deephol.training import auxiliary_models
from deephol.training.train_model import TrainingInputs
from hol_light import BadInputError
from holist_io import user_code
from holist_io.progress import Progress


def train(inputs: TrainingInputs, own: OwnModelConfig, out: str, progress: Progress) -> store.Model:
    learner, parent = user_code.find(own.learner, "learner"), inputs.parent
    user_code.find(own.predictor, "predictor")
    if parent and parent.predictor != own.predictor:
        raise BadInputError(
            f"{own.learner} cannot start from {parent.folder}, which it did not make"
        )
    positions, started = CorpusPositions.of(inputs.corpus, inputs.other_corpora), time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        given = LearnerInputs(
            corpus=inputs.corpus,
            pools=inputs.pools,
            parent=parent.own_folder() if parent else None,
            out=Path(folder),
            training=inputs.training,
            settings=own.settings,
            progress=progress,
            positions=positions,
        )
        try:
            learner(given)
        except Exception as error:
            raise user_code.failure(f"the learner {own.learner} failed", error) from error
        if not any(path.is_file() for path in given.out.rglob("*")):
            raise BadInputError(f"the learner {own.learner} wrote no file to `inputs.out`")
        seconds, (precedents, sizes) = time.monotonic() - started, _learned_from(given, parent)
        manifest = {
            "predictor": own.predictor,
            "learner": own.learner,
            "settings": own.settings,
            "training": inputs.training.model_dump(),
            "parent": parent.identity if parent else None,
            "examples": sizes,
            "theorems": len(precedents.theorems),
            "steps": inputs.training.steps,
            "seconds": seconds,
        }
        auxiliary = auxiliary_models.train(inputs.pools, positions, inputs.training, parent)
        store.save_own(out, given.out, precedents, auxiliary, manifest)
    return store.load(out)


def _learned_from(
    given: LearnerInputs, parent: store.Model | None
) -> tuple[Precedents, dict[str, int]]:
    """Returns the theorems that the learner could see, which no evaluation may then count, and the
    size of each pool."""
    twins = dict(
        zip(
            given.corpus.index.fingerprints.tolist(),
            given.corpus.index.twin_keys.tolist(),
            strict=True,
        )
    )
    uses, sizes = parent.precedents.to_dict() if parent else {}, dict[str, int]()
    for pool in given.pools:
        sizes[pool.name] = 0
        for example in given.examples(pool):
            uses.setdefault(twins[example.theorem], set()).update(
                twins[p] for p in example.premises
            )
            sizes[pool.name] += 1
    return Precedents.of(uses), sizes
