"""The stages of the loop that train a model: `learn`, and `side` for the models beside it."""

import importlib
from dataclasses import replace
from types import ModuleType

from components import example_checks, training
from components.training import TrainerSettings
from deephol import statistics
from deephol.config import ModelConfig
from deephol.data import tfrecords
from deephol.data.pools import HUMAN, Pool
from deephol.models import store
from deephol.training import saved_model, train_model
from holist_io import storage
from pipelines.beam import extract_examples
from pipelines.beam.runner import BeamRunner
from pipelines.loop import example_pools, validation
from pipelines.loop.learning_plan import LearningPlan
from pipelines.loop.work_directory import Round, Run


def side(run: Run, number: int, runner: BeamRunner) -> None:
    """Trains and validates the side model and the control. No prover ever uses either."""
    pools, earlier = example_pools.pools(run, number), list(map(run.round, range(number)))
    if run.config.side_model:
        _check_examples(run, number)
        found = [pool for pool in pools if pool.name != HUMAN]
        _train_beside(run, run.round(number).side, found, [r.side for r in earlier], runner)
    if run.config.control:
        human = [replace(p, ratio=1.0) for p in example_pools.pools(run, 0) if p.name == HUMAN]
        ancestors = [earlier[0], *(r.control for r in run.ancestry(number))]
        _train_beside(run, run.round(number).control, human, ancestors, runner)


def _train_beside(
    run: Run, round_: Round, pools: list[Pool], ancestors: list[Round], runner: BeamRunner
) -> None:
    parent = next((found for found in reversed(ancestors) if found.has_model), None)
    if _have_examples(pools):
        shape = run.config.side_model or run.config.model
        settings = settings_for(run, round_.number, pools, shape, parent)
        if round_ == run.round(round_.number).side:  # `side_model` describes two towers of ours.
            settings = settings.model_copy(update={"own_model": None})
        _train(settings, round_, parent.model if parent else None, runner)
        validation.of_round(run, round_, runner)


def learn(run: Run, number: int, runner: BeamRunner) -> None:
    """Trains from the model in use, validates, and pushes a model that is no worse."""
    round_, pools = run.round(number), example_pools.pools(run, number)
    storage.remove_folder(round_.push_folder)  # A Pusher that was killed leaves half a model.
    if number == 0 and run.starting_model:
        pools = []
        store.copy(run.starting_model, round_.model)
    elif number == 0 and not _have_examples(pools):
        validation.of_round(run, round_, runner)
        return
    plan = plan_of(run, number, pools, runner)
    if run.uses_tfx:
        with_tfx().learn(run, plan, runner.progress)
        return
    _check_examples(run, number)
    model = _train(plan.trainer, round_, plan.parent, runner)
    proved = validation.of_round(run, round_, runner).checked()
    last, best = (rival.checked() for rival in plan.rivals) if plan.rivals else ((), ())
    if statistics.is_blessed(proved, last, best, plan.tolerance):
        saved_model.export(model, f"{round_.push_folder}/1")


def plan_of(run: Run, number: int, pools: list[Pool], runner: BeamRunner) -> LearningPlan:
    parent = run.last_pushed(number)
    return LearningPlan(
        run.round(number),
        *_new_and_previous_examples(run, number),
        most_shift=run.config.round.most_shift,
        trainer=settings_for(run, number, pools, run.config.model, parent),
        parent=parent.pushed_model() if parent else None,
        validation=validation.plan_of(run),
        rivals=validation.rivals(run, number, runner),
        tolerance=float(run.config.validation.tolerance),
    )


def _new_and_previous_examples(run: Run, number: int) -> tuple[str | None, str | None]:
    """Round 0 has human proofs, which are not checked and are no standard for found ones. Nor are
    the examples from before an upgrade that has changed the rules."""
    if not number:
        return None, None
    rounds = run.round(number), run.round(number - 1)
    rules = {repr(r.proving.record()["rules"]) for r in rounds if r.proving.is_started}
    is_comparable = number > 1 and len(rules) <= 1
    return rounds[0].examples, rounds[1].examples if is_comparable else None


def _check_examples(run: Run, number: int) -> None:
    new, previous = _new_and_previous_examples(run, number)
    if new:
        most = run.config.round.most_shift
        example_checks.require_none(
            example_checks.anomalies(new, previous, run.open_corpus(), most), new
        )


def drop_old_moments(run: Run) -> None:
    """Deletes the optimiser's state from before the last pushed model. It is four times the size
    of a model, and serves only to train on."""
    last = run.last_pushed()
    for round_ in run.complete_rounds()[: last.number if last else 0]:
        for folder in (round_.folder, round_.side.folder, round_.control.folder):
            storage.remove(f"{folder}/{train_model.MOMENTS}")


def with_tfx() -> ModuleType:
    """TFX is an extra, so it is imported only for a run that uses it."""
    return importlib.import_module("pipelines.loop.tfx_pipeline")


def _have_examples(pools: list[Pool]) -> bool:
    paths = (path for pool in pools for f in pool.folders for path in tfrecords.files_in(f))
    return any(next(tfrecords.read(path), None) for path in paths)


def settings_for(
    run: Run, number: int, pools: list[Pool], shape: ModelConfig, parent: Round | None
) -> TrainerSettings:
    config = run.config
    changes: dict[str, float] = {"seed": run.seed(number)}
    if parent:
        changes.update(steps=config.round.training_steps, learning_rate=config.round.learning_rate)
    else:
        extract_examples.require_whole_vocabulary(run.round(0).examples)
    corpus, others = run.corpus, tuple(example_pools.other_corpora(run))
    only_human = all(pool.name == HUMAN for pool in pools if pool.folders)
    if isinstance(config.human_proofs, str) and only_human and not parent:
        # In the run's corpus, imitation would never see the premises that only the other has.
        corpus, others = config.human_proofs, ()
    return TrainerSettings(
        corpus=corpus,
        other_corpora=others,
        model=shape,
        own_model=config.own_model,
        training=config.training.model_copy(update=changes),
        pools=tuple(pools),
        moments=f"{parent.folder}/{train_model.MOMENTS}" if parent else None,
    )


def _train(
    settings: TrainerSettings, round_: Round, parent: str | None, runner: BeamRunner
) -> store.Model:
    examples = [folder for pool in settings.pools for folder in pool.folders]
    return training.train(settings, examples, parent, round_.folder, runner.progress)
