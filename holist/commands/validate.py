"""`holist validate`, which is the nightly validation of a run's pushed model."""

import datetime
import json
from typing import Annotated, Any, Literal

import typer

from holist.commands.options import AsJson, Workdir


def validate(
    workdir: Workdir,
    label: Annotated[
        str | None, typer.Option(help="Its name in the history.  [default: today's date]")
    ] = None,
    step: Annotated[
        Literal["search", "check", "judge"] | None,
        typer.Option(help="Only this one, as a scheduler does."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Evaluate a run's pushed model and add that to a history. Exits with 1 if it has got worse."""
    from holist import terminal
    from holist_io import disks, locks
    from pipelines.loop import nightly, work_directory

    run, label = work_directory.existing(workdir), label or datetime.date.today().isoformat()
    with (
        disks.naming_a_full_one(run.path),
        locks.exclusive(run.nightly, "validation"),
        terminal.display(run.log) as progress,
    ):
        if step != "judge":
            from pipelines.beam.runner import BeamRunner

            runner = BeamRunner(run.config.workers, run.config.beam_options, progress)
        if step in (None, "search"):
            nightly.search(run, label, runner)
        if step in (None, "check"):
            nightly.check(run, label, runner)
        if step not in (None, "judge"):
            return
        entry = nightly.judge(run, label)
    print(json.dumps(entry) if as_json else _describe(entry))
    raise typer.Exit(0 if entry["passed"] else 1)


def _describe(entry: dict[str, Any]) -> str:
    from holist import tables

    model = f"the model {entry['model']} of round {entry['round']}"
    line = f"{entry['label']}: {model} proves {tables.rate(entry)}."
    if entry["reference"]:
        line += f" Since {entry['reference']}: {entry['gained']} gained, {entry['lost']} lost."
    return line if entry["passed"] else f"{line} That is worse by more than noise."
