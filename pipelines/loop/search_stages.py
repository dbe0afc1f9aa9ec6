"""The stages that are Beam jobs."""

import random
from dataclasses import replace

from deephol import task_for
from deephol.data import corpus_positions
from deephol.models import store
from hol_light import open_corpus
from hol_light.corpus.builder import build_anywhere
from pipelines.beam import check_proofs, extract_examples, search_proofs
from pipelines.beam.runner import BeamRunner
from pipelines.campaign import Campaign
from pipelines.loop import example_pools, inherited_proofs, task_selection
from pipelines.loop.work_directory import Run
from pipelines.prover import Prover

WITHOUT_A_MODEL = "tf-idf"


def restore(run: Run, runner: BeamRunner) -> None:
    """Makes again what finished stages have lost, so that a damaged file can be deleted."""
    if run.round(0).has_finished("prepare"):
        if not run.has_corpus:
            build_anywhere(run.config.corpus, run.corpus, progress=runner.progress)
        inherited_proofs.replay_files(run, runner)
    for this, campaign in run.lost_campaigns():
        if campaign == run.baseline:
            baseline(run, 0, runner)
        elif campaign != this.validation:
            check(run, this.number, runner)
        elif this.has_model:
            validate(run, campaign, "model", this.model, runner)
        else:
            validate(run, campaign, WITHOUT_A_MODEL, "", runner)


def prepare(run: Run, number: int, runner: BeamRunner) -> None:
    """The corpus, and the examples of the human proofs and of inherited results files."""
    if not run.has_corpus:
        build_anywhere(run.config.corpus, run.corpus, progress=runner.progress)
    corpus, human = open_corpus(run.corpus, runner.progress), run.config.human_proofs
    for location in example_pools.other_corpora(run):
        corpus_positions.require_same_splits(corpus, open_corpus(location, runner.progress))
    inherited_proofs.replay_files(run, runner)
    source = example_pools.human_corpus(run, corpus)
    logs = source.proof_locations() if human else []
    if logs or source is not corpus:
        most = run.config.training.steps_a_theorem if not runner.name else 0
        extract_examples.extract(runner, source, logs, run.round(0).examples, most)


def baseline(run: Run, number: int, runner: BeamRunner) -> None:
    """ASM_MESON_TAC [] on the validation theorems, with the budget that the models get."""
    validate(run, run.baseline, "meson", "", runner)


def prove(run: Run, number: int, runner: BeamRunner) -> None:
    """Searches for proofs of a sample of the training theorems, with the last pushed model."""
    config, this, model = run.config, run.round(number), run.last_pushed_model(number)
    corpus, chance = run.open_corpus(), random.Random(f"{config.seed} {number}")
    prover = Prover(
        run.corpus,
        config.search.within(config.round),
        "model" if model else WITHOUT_A_MODEL,
        model or "",
        run.seed(number),
        config.exploration,
        keeps_traces=True,
    )
    with_core = config.round.core
    if this.proving.is_started:  # Perhaps by a release that sampled in another way.
        record = this.proving.record()
        patience = record["patience"]
        tasks = [
            replace(task_for(corpus, t), patience=patience.get(str(t), 1.0))
            for t in record["tasks"]
        ]
    elif config.round.sampling == "uniform":
        tasks = task_selection.training_theorems(
            corpus, config.round.theorems, chance, with_core=with_core
        )
    else:
        tasks = task_selection.instructive_theorems(run, number, corpus, chance)
    search_proofs.prove(runner, this.proving, prover, tasks, may_restart=True)
    if config.round.subgoals:
        tasks = task_selection.subgoals(run, number, corpus)
        search_proofs.prove(runner, this.subgoals, prover, tasks, may_restart=True)


def check(run: Run, number: int, runner: BeamRunner) -> None:
    """Replays the round's proofs, prunes them, and writes their examples."""
    this = run.round(number)
    campaigns = [this.proving, this.subgoals] if run.config.round.subgoals else [this.proving]
    if not all(campaign.is_searched for campaign in campaigns):  # An attempt has been deleted.
        prove(run, number, runner)
    for campaign in campaigns:
        check_proofs.check(runner, campaign, run.corpus, this.examples)


def validate(run: Run, campaign: Campaign, policy: str, model: str, runner: BeamRunner) -> None:
    if campaign.is_checked:
        return
    config, corpus, progress = run.config, run.open_corpus(), runner.progress

    def validating(activity: str, done: int, total: int) -> None:
        progress(f"{activity} ({'baseline' if policy == 'meson' else 'validation'})", done, total)

    runner = replace(runner, progress=validating)
    prover = Prover(run.corpus, config.search.within(config.validation), policy, model, config.seed)
    tasks = task_selection.validation_theorems(run, corpus, config.validation.theorems)
    search_proofs.prove(runner, campaign, prover, tasks, may_restart=True)
    check_proofs.check(runner, campaign, run.corpus)


def proved_by(run: Run, runner: BeamRunner, model: str | None) -> set[int]:
    """The validation theorems that a model proves. Each is validated once, in its own round."""
    first = run.round(0)
    if model is None:  # A first model has to match tf-idf, if the run began with that.
        return set() if first.has_model else first.validation.checked()
    identity = store.load(model).identity
    rounds = (found for found in run.started_rounds() if found.has_model)
    own = next(found for found in rounds if store.load(found.model).identity == identity)
    validate(run, own.validation, "model", own.model, runner)
    return own.validation.checked()


def proved_by_the_best(run: Run) -> set[int]:
    """The validation theorems of the best prover that the run has used, tf-idf included."""
    used = (r for r in run.started_rounds() if r.pushed_model() or not (r.number or r.has_model))
    proved = [this.validation.checked() for this in used if this.validation.is_checked]
    return max(reversed(proved), key=len, default=set())
