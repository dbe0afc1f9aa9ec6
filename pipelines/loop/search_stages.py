"""The stages of the loop that are Beam jobs: prepare, baseline, prove and check."""

from dataclasses import replace

from deephol.data import corpus_positions
from hol_light import open_corpus
from hol_light.building.builder import build_anywhere
from pipelines.beam import check_proofs, extract_examples, search_proofs
from pipelines.beam.runner import BeamRunner
from pipelines.loop import example_pools, inherited_proofs, task_selection, validation
from pipelines.loop.work_directory import Run
from pipelines.prover import Prover


def restore(run: Run, runner: BeamRunner) -> None:
    """Makes again what finished stages have lost, so that a damaged file can be deleted."""
    if run.round(0).has_finished("prepare"):
        if not run.has_corpus:
            build_anywhere(run.config.corpus, run.corpus, progress=runner.progress)
        inherited_proofs.replay_files(run, runner)
    for round_, campaign in run.lost_campaigns():
        then = run.at(round_.number)
        if campaign == run.baseline:
            baseline(then, 0, runner)
        elif campaign != round_.validation:
            check(then, round_.number, runner)
        else:
            validation.of_round(then, round_, runner)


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
        out, libraries = run.round(0).examples, run.config.human_libraries
        extract_examples.extract(runner, source, logs, out, most, libraries)


def baseline(run: Run, number: int, runner: BeamRunner) -> None:
    """Runs ASM_MESON_TAC [] on the validation theorems, with the budget that the models get."""
    validation.plan_of(run).run(run.baseline, "meson", "", runner)


def prove(run: Run, number: int, runner: BeamRunner) -> None:
    """Searches for proofs of a sample of the training theorems, with the last pushed model."""
    config, round_, model = run.config, run.round(number), run.last_pushed_model(number) or ""
    corpus, settings = run.open_corpus(), config.search.within(config.round)
    policy = "model" if model else validation.WITHOUT_A_MODEL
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
