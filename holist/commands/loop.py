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
    from pipelines import config as configuration
    from pipelines.loop import work_directory
    from pipelines.report import figures

    settings = configuration.load(config) if config else None
    installation.find()
    with work_directory.claimed(workdir, settings) as claimed:
        with terminal.display(claimed.log) as progress:
            is_complete = all(claimed.round(number).is_complete for number in range(rounds + 1))
            if not (is_complete and claimed.has_corpus) or claimed.lost_campaigns():
                local.compile_in_the_background()
                from pipelines.loop import stages

                stages.loop(claimed, rounds, progress, progress.say)
        report.show(claimed)
        if sample := figures.sample_proof(claimed):
            print(f"\nOne of the proofs found:\n\n{sample}")
    print(f"\nFor charts and every proof: holist report --workdir {shlex.quote(claimed.path)}")
