"""The stages that train a model."""

import functools
import importlib
from types import ModuleType

from components.candidate import Candidate
from deephol.config import ModelConfig
from deephol.data import tfrecords
from deephol.data.pools import HUMAN, Pool
from deephol.model import store
from deephol.training.fitting import Recipe
from holist_io import storage
from pipelines import corpora
from pipelines.jobs.running import BeamRunner
from pipelines.loop import pooling, searching
from pipelines.loop.runs import Round, Run


def side(run: Run, number: int, runner: BeamRunner) -> None:
    """Trains and validates the side model, on found proofs alone. No prover ever uses it."""
    if run.config.side_model is None:
        return
    this, earlier = run.round(number).side, (run.round(n).side for n in range(number))
    parent = [None, *(found.model for found in earlier if found.has_model)][-1]
    pools = [pool for pool in pooling.pools(run, number) if pool.name != HUMAN]
    if _have_examples(pools):
        _candidate(run, this, pools, run.config.side_model, parent is None, runner).train(parent)
        searching.validate(run, this.validation, "model", this.model, runner)


def learn(run: Run, number: int, runner: BeamRunner) -> None:
    """Trains from the last blessed model, validates, and pushes a model that is no worse."""
    this, parent = run.round(number), run.last_pushed_model(number)
    storage.remove_folder(this.push_folder)  # A Pusher that was killed leaves half a model.
    pools = pooling.pools(run, number)
    if number == 0 and run.starting_model:
        pools = []
        store.copy(run.starting_model, this.model)
    elif not _have_examples(pools):
        if number == 0:
            searching.validate(run, this.validation, searching.WITHOUT_A_MODEL, "", runner)
        return
    candidate = _candidate(run, this, pools, run.config.model, parent is None, runner)
    if run.uses_tfx:
        with_tfx().learn(candidate, run, number)
    else:
        candidate.train(parent)
        if candidate.judge(this.model, parent).is_blessed:
            store.copy(this.model, f"{this.push_folder}/1")


def with_tfx() -> ModuleType:
    """TFX is an extra, so it is imported only for a run that uses it."""
    return importlib.import_module("pipelines.loop.tfx_pipeline")


def _have_examples(pools: list[Pool]) -> bool:
    paths = (path for pool in pools for f in pool.folders for path in tfrecords.files_in(f))
    return any(next(tfrecords.read(path), None) for path in paths)


def _candidate(
    run: Run, this: Round, pools: list[Pool], shape: ModelConfig, is_first: bool, runner: BeamRunner
) -> Candidate:
    config = run.config
    changes: dict[str, float] = {"seed": run.seed(this.number)}
    if not is_first:
        changes |= {
            "steps": config.round.training_steps,
            "learning_rate": config.round.learning_rate,
        }
    recipe = Recipe(
        corpora.open_corpus(run.corpus),
        pools,
        shape,
        config.training.model_copy(update=changes),
        other_corpora=list(map(corpora.open_corpus, pooling.other_corpora(run))),
    )
    validate = functools.partial(_proved_by, run, this.number, runner)
    tolerance = config.validation.tolerance
    return Candidate(recipe, this.model, this.folder, tolerance, validate, runner.progress)


def _proved_by(run: Run, number: int, runner: BeamRunner, model: str | None) -> set[int]:
    """The validation theorems that a model proves. Each is validated once, in its own round."""
    first = run.round(0)
    if model is None:  # A first model has to match tf-idf, if the run began with that.
        return set() if first.has_model else first.validation.checked()
    identity = store.load(model).identity
    rounds = (found for found in map(run.round, range(number + 1)) if found.has_model)
    own = next(found for found in rounds if store.load(found.model).identity == identity)
    searching.validate(run, own.validation, "model", own.model, runner)
    return own.validation.checked()
