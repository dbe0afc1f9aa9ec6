"""`holist loop`, which runs the stages of the loop round after round."""

import shlex
from typing import Annotated

import typer

from holist.commands.options import ConfigFile, Workdir


def loop(
    workdir: Workdir,
    rounds: Annotated[int, typer.Option(min=0, help="How many are to be complete.")] = 2,
    config: ConfigFile = None,
) -> None:
    """Imitate human proofs, then prove, train and validate in rounds. Resumes where DIR stands."""
    from hol_light.assistant import local
    from hol_light.native import installation
    from holist import terminal
    from holist.commands import report
    from holist_io import user_code
    from pipelines import config as configuration
    from pipelines.loop import work_directory
    from pipelines.report import figures

    settings = configuration.load(config) if config else None
    installation.find()
    if settings and settings.own_model:  # Or a misspelt name would show only after minutes.
        user_code.find(settings.own_model.learner, "learner")
        user_code.find(settings.own_model.predictor, "predictor")
    with work_directory.claimed(workdir, settings) as run:
        with terminal.display(run.log) as progress:
            is_complete = all(run.round(number).is_complete for number in range(rounds + 1))
            if not (is_complete and run.has_corpus) or run.lost_campaigns():
                local.compile_in_the_background()
                from pipelines.loop import stages

                stages.loop(run, rounds, progress, progress.say)
        report.show(run)
        if sample := figures.sample_proof(run):
            print(f"\nOne of the proofs found:\n\n{sample}")
    print(f"\nFor charts and every proof: holist report --workdir {shlex.quote(run.path)}")
