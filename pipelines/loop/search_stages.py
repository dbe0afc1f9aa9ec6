"""The stages of the loop that are Beam jobs: prepare, baseline, prove, check, and validation."""

from dataclasses import replace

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
    for round_, campaign in run.lost_campaigns():
        if campaign == run.baseline:
            baseline(run, 0, runner)
        elif campaign != round_.validation:
            check(run, round_.number, runner)
        elif round_.has_model:
            validate(run, campaign, "model", round_.model, runner)
        else:
            validate(run, campaign, WITHOUT_A_MODEL, "", runner)


def prepare(run: Run, number: int, runner: BeamRunner) -> None:
    """Builds the corpus, and writes the examples of human proofs and inherited results files."""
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
    """Runs ASM_MESON_TAC [] on the validation theorems, with the budget that the models get."""
    validate(run, run.baseline, "meson", "", runner)


def prove(run: Run, number: int, runner: BeamRunner) -> None:
    """Searches for proofs of a sample of the training theorems, with the last pushed model."""
    config, round_, model = run.config, run.round(number), run.last_pushed_model(number) or ""
    corpus, settings = run.open_corpus(), config.search.within(config.round)
    policy = "model" if model else WITHOUT_A_MODEL
    prover = Prover(run.corpus, settings, policy, model, run.seed(number), config.exploration)
    prover = replace(prover, keeps_traces=True)
    tasks = task_selection.theorems_of_round(run, number, corpus)
    search_proofs.prove(runner, round_.proving, prover, tasks, may_restart=True)
    if config.round.subgoals:
        tasks = task_selection.subgoals(run, number, corpus)
        search_proofs.prove(runner, round_.subgoals, prover, tasks, may_restart=True)


def check(run: Run, number: int, runner: BeamRunner) -> None:
    """Replays the round's proofs, prunes them, and writes their examples."""
    round_ = run.round(number)
    campaigns = [round_.proving, round_.subgoals] if run.config.round.subgoals else [round_.proving]
    if not all(campaign.is_searched for campaign in campaigns):  # An attempt has been deleted.
        prove(run, number, runner)
    for campaign in campaigns:
        check_proofs.check(runner, campaign, run.corpus, round_.examples)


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
    """Returns the validation theorems that a model proves. It is validated once, in its round."""
    first = run.round(0)
    if model is None:  # A first model has to match tf-idf, if the run began with that.
        return set() if first.has_model else first.validation.checked()
    identity = store.load(model).identity
    rounds = (found for found in run.started_rounds() if found.has_model)
    own = next(found for found in rounds if store.load(found.model).identity == identity)
    validate(run, own.validation, "model", own.model, runner)
    return own.validation.checked()


def proved_by_the_best(run: Run) -> set[int]:
    """Returns the validation theorems of the best prover that the run has used, tf-idf too."""
    used = (r for r in run.started_rounds() if r.pushed_model() or not (r.number or r.has_model))
    proved = [round_.validation.checked() for round_ in used if round_.validation.is_checked]
    return max(reversed(proved), key=len, default=set())
