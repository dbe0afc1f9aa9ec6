import datetime
import enum
import json
from typing import Annotated, Any

import typer

from holist.commands.options import AsJson, Workdir


class Part(enum.StrEnum):
    search = enum.auto()
    check = enum.auto()
    judge = enum.auto()


def validate(
    workdir: Workdir,
    label: Annotated[
        str | None, typer.Option(help="Its name in the history.  [default: today's date]")
    ] = None,
    step: Annotated[Part | None, typer.Option(help="Only this one, as a scheduler does.")] = None,
    as_json: AsJson = False,
) -> None:
    """Evaluate a run's pushed model and add that to a history. Exits with 1 if it has got worse."""
    from holist import terminal
    from holist_io import disks, locks
    from pipelines.loop import nightly, work_directory

    opened, label = work_directory.existing(workdir), label or datetime.date.today().isoformat()
    with (
        disks.naming_a_full_one(opened.path),
        locks.exclusive(opened.nightly, "validation"),
        terminal.display(opened.log) as progress,
    ):
        if step != Part.judge:
            from pipelines.beam.runner import BeamRunner

            runner = BeamRunner(opened.config.workers, opened.config.beam_options, progress)
        if step in (None, Part.search):
            nightly.search(opened, label, runner)
        if step in (None, Part.check):
            nightly.check(opened, label, runner)
        if step not in (None, Part.judge):
            return
        entry = nightly.judge(opened, label)
    print(json.dumps(entry) if as_json else _describe(entry))
    raise typer.Exit(0 if entry["passed"] else 1)


def _describe(entry: dict[str, Any]) -> str:
    from holist import tables

    model = f"the model {entry['model']} of round {entry['round']}"
    line = f"{entry['label']}: {model} proves {tables.rate(entry)}."
    if entry["reference"]:
        line += f" Since {entry['reference']}: {entry['gained']} gained, {entry['lost']} lost."
    return line + ("" if entry["passed"] else " That is worse by more than noise.")
