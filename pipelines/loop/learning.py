"""The stages that train a model."""

import functools
import importlib
from dataclasses import replace
from types import ModuleType

from components.candidate import Candidate
from deephol.config import ModelConfig
from deephol.data import tfrecords
from deephol.data.pools import HUMAN, Pool
from deephol.model import store
from deephol.training import fitting
from holist_io import storage
from pipelines import corpora
from pipelines.jobs.running import BeamRunner
from pipelines.loop import pooling, searching
from pipelines.loop.runs import Round, Run


def side(run: Run, number: int, runner: BeamRunner) -> None:
    """Trains and validates the side model and the control. No prover ever uses either."""
    pools, earlier = pooling.pools(run, number), list(map(run.round, range(number)))
    if run.config.side_model:
        found = [pool for pool in pools if pool.name != HUMAN]
        _train_beside(run, run.round(number).side, found, [r.side for r in earlier], runner)
    if run.config.control:
        human = [replace(pool, ratio=1.0) for pool in pooling.pools(run, 0) if pool.name == HUMAN]
        ancestors = [earlier[0], *(r.control for r in earlier if r.pushed_model())]
        _train_beside(run, run.round(number).control, human, ancestors, runner)


def _train_beside(
    run: Run, this: Round, pools: list[Pool], ancestors: list[Round], runner: BeamRunner
) -> None:
    parent = next((found for found in reversed(ancestors) if found.has_model), None)
    if _have_examples(pools):
        shape = run.config.side_model or run.config.model
        _candidate(run, this, pools, shape, parent, runner).train(parent.model if parent else None)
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
    candidate = _candidate(run, this, pools, run.config.model, run.last_pushed(number), runner)
    if run.uses_tfx:
        with_tfx().learn(candidate, run, number)
    else:
        candidate.train(parent)
        if candidate.judge(this.model, parent).is_blessed:
            store.copy(this.model, f"{this.push_folder}/1")


def drop_old_moments(run: Run) -> None:
    """They are four times the size of a model, and serve only to train on from the last pushed."""
    last = run.last_pushed()
    for this in run.complete_rounds()[: last.number if last else 0]:
        for folder in (this.folder, this.side.folder, this.control.folder):
            storage.remove(f"{folder}/{fitting.MOMENTS}")


def with_tfx() -> ModuleType:
    """TFX is an extra, so it is imported only for a run that uses it."""
    return importlib.import_module("pipelines.loop.tfx_pipeline")


def _have_examples(pools: list[Pool]) -> bool:
    paths = (path for pool in pools for f in pool.folders for path in tfrecords.files_in(f))
    return any(next(tfrecords.read(path), None) for path in paths)


def _candidate(
    run: Run,
    this: Round,
    pools: list[Pool],
    shape: ModelConfig,
    parent: Round | None,
    runner: BeamRunner,
) -> Candidate:
    config = run.config
    changes: dict[str, float] = {"seed": run.seed(this.number)}
    if parent:
        changes |= {
            "steps": config.round.training_steps,
            "learning_rate": config.round.learning_rate,
        }
    recipe = fitting.Recipe(
        corpora.open_corpus(run.corpus),
        pools,
        shape,
        config.training.model_copy(update=changes),
        other_corpora=list(map(corpora.open_corpus, pooling.other_corpora(run))),
        moments=f"{parent.folder}/{fitting.MOMENTS}" if parent else None,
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
