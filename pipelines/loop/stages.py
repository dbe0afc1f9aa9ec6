"""Running the stages of a round. `holist loop` and the Airflow DAG both come here."""

import time
from collections.abc import Callable

from hol_light import BadInputError
from holist_io import storage
from holist_io.progress import Progress
from pipelines.beam.runner import BeamRunner
from pipelines.loop import curves, search_stages, training_stages
from pipelines.loop.stage_order import FIRST_ROUND, LATER_ROUNDS
from pipelines.loop.work_directory import Round, Run

Stage = Callable[[Run, int, BeamRunner], None]
"""A stage is given its round's number. It reads and publishes files, so a rerun is harmless."""

_STAGES: dict[str, Stage] = {
    "prepare": search_stages.prepare,
    "baseline": search_stages.baseline,
    "prove": search_stages.prove,
    "check": search_stages.check,
    "side": training_stages.side,
    "learn": training_stages.learn,
}


def stages_of(number: int) -> tuple[str, ...]:
    return LATER_ROUNDS if number else FIRST_ROUND


def loop(run: Run, rounds: int, progress: Progress, say: Callable[[str], None]) -> None:
    """Runs until `rounds` proving rounds are complete."""
    pending = [number for number in range(rounds + 1) if not run.round(number).is_complete]
    if run.uses_tfx:
        training_stages.with_tfx()  # Now, while HOL Light may still be compiling.
    else:
        say("Without TFX: training, evaluating and pushing are called directly.")
    for number in pending:
        say(f"Round {number} of {rounds}" if number else "Making the first prover")
        for stage in stages_of(number):
            run_stage(run, number, stage, progress)
    search_stages.restore(run, _runner(run, progress))


def run_stage(run: Run, number: int, stage: str, progress: Progress) -> None:
    """Runs one stage, unless it has finished before."""
    round_, order = run.round(number), stages_of(number)
    if stage not in order:
        raise BadInputError(f"round {number} has no stage {stage!r}; it has {', '.join(order)}")
    # The last stage is over only when the round's result is there, which follows its own record.
    if round_.is_complete or (stage != order[-1] and round_.has_finished(stage)):
        return
    if run.round(number + 1).proving.is_started:  # So its work is done, and its result was lost.
        _complete(round_)
        return
    if number and not run.round(number - 1).is_complete:
        raise BadInputError(f"round {number - 1} is not complete")
    for earlier in order[: order.index(stage)]:
        if not round_.has_finished(earlier):
            raise BadInputError(f"the stage {earlier} of round {number} has not finished")
    started, runner = time.monotonic(), _runner(run, progress)
    if run.uses_tfx and not storage.exists(run.tfx):
        storage.write(f"{run.tfx}/.chosen", b"")  # A bucket has no empty folders.
    search_stages.restore(run, runner)
    run.record_settings(number)
    _STAGES[stage](run.at(number), number, runner)
    storage.write_json(
        round_.stage_record(stage), {"seconds": round(time.monotonic() - started, 1)}
    )
    if stage == order[-1]:
        curves.write(run, round_)
        _complete(round_)
        training_stages.drop_old_moments(run)


def _complete(round_: Round) -> None:
    storage.sync(round_.push_folder)  # TFX's Pusher only copies.
    storage.write_json(round_.result, {"pushed": round_.pushed_model() is not None})


def _runner(run: Run, progress: Progress) -> BeamRunner:
    return BeamRunner(run.config.workers, run.config.beam_options, progress)
