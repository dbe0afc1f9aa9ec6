"""Validating a model, and finding the earlier models that it has to match."""

from dataclasses import replace

from deephol import SearchConfig, task_for
from deephol.config import Settings
from hol_light import open_corpus
from holist_io.cache import digest
from pipelines.beam import check_proofs, search_proofs
from pipelines.beam.job import Runner
from pipelines.campaign import Campaign
from pipelines.evaluation import slices
from pipelines.loop import task_selection
from pipelines.loop.work_directory import Round, Run
from pipelines.prover import Prover

WITHOUT_A_MODEL = "tf-idf"


class ValidationPlan(Settings):
    """All that a validation needs but the model. A TFX component takes it as a parameter."""

    corpus: str
    human_corpus: str
    """Its proofs' lengths slice the results."""
    theorems: tuple[int, ...]
    search: SearchConfig
    seed: int

    def run(self, campaign: Campaign, policy: str, model: str, runner: Runner) -> None:
        if campaign.is_checked:
            return
        corpus, progress = open_corpus(self.corpus), runner.progress
        kind = "baseline" if policy == "meson" else "validation"
        runner = replace(runner, progress=lambda name, *part: progress(f"{name} ({kind})", *part))  # type: ignore[type-var]
        prover = Prover(self.corpus, self.search, policy, model, self.seed)
        tasks = [task_for(corpus, theorem) for theorem in self.theorems]
        search_proofs.prove(runner, campaign, prover, tasks, may_restart=True)
        slices.write_groups(campaign, corpus, open_corpus(self.human_corpus))
        check_proofs.check(runner, campaign, self.corpus)


def plan_of(run: Run) -> ValidationPlan:
    config = run.config
    tasks = task_selection.validation_theorems(run, run.open_corpus(), config.validation.theorems)
    return ValidationPlan(
        corpus=run.corpus,
        human_corpus=config.human_proofs if isinstance(config.human_proofs, str) else run.corpus,
        theorems=tuple(task.fingerprint for task in tasks),
        search=config.search.within(config.validation),
        seed=config.seed,
    )


def of_round(run: Run, round_: Round, runner: Runner) -> Campaign:
    """Validates a round's prover under the run's settings, unless that has been done."""
    if not (campaign := _campaign(run, round_)).is_checked:
        prover = ("model", round_.model) if round_.has_model else (WITHOUT_A_MODEL, "")
        plan_of(run).run(campaign, *prover, runner)
    return campaign


def rivals(run: Run, number: int, runner: Runner) -> tuple[Campaign, Campaign] | None:
    """Returns the validations of the prover in use before a round, and of the best one that led to
    it. Where the settings have changed since, both are validated again."""
    if not (used := _provers_used(run, number)):
        return None
    last = of_round(run, used[-1], runner)
    if best := best_round(run.at(number - 1), used):
        of_round(run, best, runner)
    return last, _campaign(run, best_round(run, used) or used[-1])


def best_round(run: Run, rounds: list[Round]) -> Round | None:
    """Looks only at the rounds that have been validated under the run's settings."""
    known = [round_ for round_ in reversed(rounds) if _campaign(run, round_).is_checked]
    return max(known, key=lambda round_: len(_campaign(run, round_).checked()), default=None)


def _provers_used(run: Run, before: int) -> list[Round]:
    """A run that began without a model began with tf-idf, which counts too."""
    first = run.round(0)
    return [first] * (before > 0 and not first.has_model) + run.ancestry(before)


def _campaign(run: Run, round_: Round) -> Campaign:
    own, wanted = (
        found.config.validation.model_dump_json(exclude={"tolerance"})
        for found in (run.at(round_.number), run)
    )
    return (
        Campaign(f"{round_.folder}/validation-{digest(wanted)[:8]}")
        if own != wanted
        else round_.validation
    )
