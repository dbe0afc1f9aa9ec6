"""`holist rollback`, which makes an earlier model the pushed one."""

import json
from typing import Annotated

import typer

from holist.commands.options import AsJson, Workdir


def rollback(
    workdir: Workdir,
    to: Annotated[
        int | None,
        typer.Option(metavar="ROUND", min=0, help="[default: the model that was pushed before]"),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Make an earlier round's model the pushed one. Later rounds go on from it."""
    from holist import terminal
    from holist_io import locks
    from pipelines.loop import work_directory
    from pipelines.loop.rollback import roll_back

    run = work_directory.existing(workdir)
    with locks.exclusive(run.path, "loop"), terminal.display(run.log):
        number = roll_back(run, to)
    in_words = f"The pushed model is that of round {number}."
    print(json.dumps({"pushed_round": number}) if as_json else in_words)
