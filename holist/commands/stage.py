"""`holist stage`, which runs one stage of the loop."""

import json
from typing import Annotated

import typer

from holist.commands.options import AsJson, ConfigFile, Workdir, errors_as_json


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
    as_json: AsJson = False,
) -> None:
    """Run one stage of the loop, as a scheduler does. A finished one is not run again."""
    from holist import terminal
    from pipelines import config as configuration
    from pipelines.loop import work_directory

    with errors_as_json(as_json):
        settings = configuration.load(config) if config else None
        with work_directory.claimed(workdir, settings) as run, terminal.display(run.log) as shown:
            from pipelines.loop import stages
            from pipelines.report import figures

            stages.run_stage(run, number, name, shown)
    if as_json:
        print(json.dumps(figures.of_stage(run, number, name)))
