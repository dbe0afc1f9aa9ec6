"""`holist stage`, which runs one stage of the loop."""

from typing import Annotated

import typer

from holist.commands.options import ConfigFile, Workdir


def stage(
    name: Annotated[
        str,
        typer.Argument(
            metavar="STAGE",
            help="Of round 0: prepare, baseline, learn. Of later ones: prove, check, side, learn.",
        ),
    ],
    workdir: Workdir,
    number: Annotated[int, typer.Option("--round", min=0)],
    config: ConfigFile = None,
) -> None:
    """Run one stage of the loop, as a scheduler does. A finished one is not run again."""
    from holist import terminal
    from pipelines import config as configuration
    from pipelines.loop import work_directory

    settings = configuration.load(config) if config else None
    with work_directory.claimed(workdir, settings) as run, terminal.display(run.log) as progress:
        from pipelines.loop import stages

        stages.run_stage(run, number, name, progress)
